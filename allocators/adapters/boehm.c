/* The Boehm-Demers-Weiser collector behind the managed ABI: the peer system:boehm.
 *
 * It maps its own memory, so the arena gives it only a limit. The library has one heap for the
 * whole process, which never shrinks. It is set up to do its best on what the harness knows: one
 * marking thread, no scanning of static data or of objects without fields, and no padding for
 * interior pointers.
 */
#include "../blocks/options.h"

#define GC_THREADS
#define GC_NO_THREAD_REDIRECTS
#include <gc/gc.h>

typedef struct {
    hl_mutator *mutator;
    size_t capacity;
} heap;

static heap the_heap;

static const hl_option boehm_options[] = {
    {"heap", "grow|whole", "grow with the live data, or fill the capacity before collecting"},
    {0},
};

/* Most sweeping is lazy, and so happens outside these pauses. */
static void GC_CALLBACK report_pause(GC_EventType event) {
    hl_mutator *mutator = the_heap.mutator;
    if (!mutator) return;
    if (event == GC_EVENT_START && mutator->pause_begin) mutator->pause_begin(mutator);
    if (event == GC_EVENT_END && mutator->pause_end) mutator->pause_end(mutator, HL_PAUSE_FULL);
}

static void start_library(void) {
    GC_set_markers_count(1);
    GC_set_no_dls(1);
    GC_set_all_interior_pointers(0);
    GC_set_warn_proc(GC_ignore_warn_proc);
    GC_INIT();
    GC_set_max_retries(1); /* or it would refuse at the limit without collecting first */
    GC_set_on_collection_event(report_pause);
}

static size_t heap_size(void) {
    return GC_get_heap_size() + GC_get_unmapped_bytes();
}

static void *boehm_create(hl_arena *arena, const char *options) {
    if (!GC_is_init_called()) start_library();
    if (heap_size() > arena->capacity) return NULL;
    the_heap = (heap){.capacity = arena->capacity};
    GC_set_max_heap_size(arena->capacity);

    bool whole = option_is(boehm_options, options, "heap", "whole");
    size_t rest = (arena->capacity - heap_size()) / arena->page_size * arena->page_size;
    GC_set_disable_automatic_collection(whole);
    if (whole && rest) GC_expand_hp(rest);
    return &the_heap;
}

static int boehm_attach(void *self, hl_mutator *mutator) {
    heap *h = self;
    h->mutator = mutator;
    GC_add_roots(mutator->roots, mutator->roots + mutator->root_count);
    return true;
}

static void boehm_destroy(void *self) {
    heap *h = self;
    h->mutator = NULL;
    GC_clear_roots();
    GC_gcollect();
}

static void *boehm_allocate(void *self, void **root, size_t size, size_t references) {
    const heap *h = self;
    if (size > h->capacity) return NULL;
    return *root = references ? GC_malloc(size) : GC_malloc_atomic(size);
}

static void boehm_collect(void *self) {
    (void)self;
    GC_gcollect();
}

static const hl_allocator *boehm_configure(const char *options, const char **error) {
    *error = options_error(boehm_options, options);
    return *error ? NULL : &heaplab_allocator;
}

static const hl_managed boehm_managed = {
    .struct_size = sizeof(hl_managed),
    .flags = HL_CONSERVATIVE,
    .attach = boehm_attach,
    .allocate = boehm_allocate,
    .collect = boehm_collect,
};

const hl_allocator heaplab_allocator = {
    .abi_version = HL_ABI_VERSION,
    .struct_size = sizeof(hl_allocator),
    .name = "system:boehm",
    .summary = "the Boehm-Demers-Weiser conservative collector",
    .alignment = 16,
    .options = boehm_options,
    .configure = boehm_configure,
    .create = boehm_create,
    .destroy = boehm_destroy,
    .alloc = hl_refuse_alloc,
    .free = hl_ignore_free,
    .managed = &boehm_managed,
};
