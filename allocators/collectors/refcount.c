/* Reference counting (Collins, 1960): an object is freed when the last reference to it goes.
 *
 *   | header | fields ... | payload ... | count |
 *
 * Every store and root change adjusts counts, and one of them may free any number of objects.
 * The objects of a cycle count each other, so they are never freed. With cycles=collect, a
 * mark-sweep collection takes them before the heap grows much, and recounts the survivors.
 */
#include "mark.h"

typedef struct {
    space_heap base;
    size_t freed; /* bytes, since free neighbours were last merged */
    bool collects_cycles;
} heap;

static uintptr_t *count_of(block *b) {
    return (uintptr_t *)block_after(b) - 1;
}

/* The dead wait in a list that is linked through their counts, so a long chain needs no stack. */
OUT_OF_LINE void free_cascade(heap *h, block *dead) {
    pause_begin(&h->base.gc);
    while (dead) {
        block *b = dead;
        dead = (block *)*count_of(b);
        for (size_t i = 0, count = block_references(b); i < count; i++) {
            block *child = b->fields[i] ? block_of(b->fields[i]) : NULL;
            if (!child || --*count_of(child) != 0) continue;
            *count_of(child) = (uintptr_t)dead;
            dead = child;
        }
        h->freed += block_size(b);
        space_release(&h->base.space, b);
    }
    pause_end(&h->base.gc, HL_PAUSE_STEP);
}

/* The new value is counted first, in case the old one is all that holds it. */
ALWAYS_INLINE void assign(heap *h, void **place, void *value) {
    void *old = *place;
    if (value) ++*count_of(block_of(value));
    *place = value;
    if (old && --*count_of(block_of(old)) == 0) free_cascade(h, block_of(old));
}

static void refcount_set_root(void *self, void **root, void *object) {
    assign(self, root, object);
}

static void refcount_drop_root(void *self, void **root) {
    assign(self, root, NULL);
}

static void refcount_store(void *self, void *object, void **field, void *value) {
    (void)object;
    assign(self, field, value);
}

ALWAYS_INLINE void trace_and_recount(marker *m, void **place) {
    if (!*place) return;
    block *b = block_of(*place);
    *count_of(b) = block_is(b, MARKED) ? *count_of(b) + 1 : 1;
    mark_block(m, b, block_references);
}

static void merge_free_blocks(heap *h, hl_pause_kind kind) {
    pause_begin(&h->base.gc);
    space_sweep(&h->base.space, h->base.gc.mutator, survives_if_used);
    h->freed = 0;
    pause_end(&h->base.gc, kind);
}

static void collect_cycles(heap *h) {
    pause_begin(&h->base.gc);
    mark_from_roots(&h->base, trace_and_recount, block_references);
    space_sweep(&h->base.space, h->base.gc.mutator, survives_if_marked);
    space_heap_set_threshold(&h->base);
    h->freed = 0;
    pause_end(&h->base.gc, HL_PAUSE_FULL);
}

static void refcount_collect(void *self) {
    heap *h = self;
    if (h->collects_cycles)
        collect_cycles(h);
    else
        merge_free_blocks(h, HL_PAUSE_FULL);
}

static void merge_step(void *self) {
    merge_free_blocks(self, HL_PAUSE_STEP);
}

/* Merging is cheaper than tracing, so it comes first unless cycles may have piled up. */
OUT_OF_LINE block *obtain(heap *h, size_t size) {
    space *s = &h->base.space;
    bool merge_due = worth_a_pass(&h->base, h->freed);
    bool trace_due = h->collects_cycles && collection_is_due(&h->base, size);
    if (!h->collects_cycles || (merge_due && !trace_due)) {
        block *b = space_obtain(s, size, merge_due, merge_step, h);
        if (b || !h->collects_cycles) return b;
    }
    return space_obtain(s, size, trace_due, refcount_collect, h);
}

static void *refcount_allocate(void *self, void **root, size_t request, size_t references) {
    heap *h = self;
    size_t size = block_size_for(&h->base.gc, size_min(request, SIZE_LIMIT) + WORD, references);
    block *b = space_take_at_once(&h->base.space, size);
    if (UNLIKELY(!b)) b = obtain(h, size);
    if (!b) return NULL;
    void *object = block_make_object(b, root, size, references);
    *count_of(b) = 1;
    return object;
}

static const char *uncount_place(void *self, void **place) {
    (void)self;
    --*count_of(block_of(*place));
    return NULL;
}

static const char *recount_place(void *self, void **place) {
    (void)self;
    ++*count_of(block_of(*place));
    return NULL;
}

static void adjust_all_counts(space_heap *h, place_check *adjust) {
    check_roots(&h->gc, adjust);
    check_fields(h, h->space.start, h->space.top, adjust);
}

static size_t objects_counted(const space *s, bool as_zero) {
    size_t objects = 0;
    for (block *b = (block *)s->start; (byte *)b != s->top; b = block_after(b))
        objects += !block_is(b, FREE) && (*count_of(b) == 0) == as_zero;
    return objects;
}

/* Taking every reference off its object's count must leave all counts at zero. */
static const char *refcount_check(void *self) {
    space_heap *h = self;
    const char *error = space_heap_check(h);
    if (error || !h->gc.mutator) return error;
    if (objects_counted(&h->space, true)) return "an object with a count of zero was not freed";
    adjust_all_counts(h, uncount_place);
    size_t wrong = objects_counted(&h->space, false);
    adjust_all_counts(h, recount_place);
    return wrong ? "a count differs from the number of references" : NULL;
}

static int refcount_attach(void *self, hl_mutator *mutator) {
    heap *h = self;
    return space_heap_attach(&h->base, mutator, h->collects_cycles ? MARK_STACK_PER_CARD : 0);
}

static const hl_managed leaking_managed = {
    .struct_size = sizeof(hl_managed),
    .flags = HL_LEAKS_CYCLES | HL_REPORTS_VISITS,
    .attach = refcount_attach,
    .allocate = refcount_allocate,
    .collect = refcount_collect,
    .set_root = refcount_set_root,
    .drop_root = refcount_drop_root,
    .store = refcount_store,
};

static const hl_option refcount_options[] = {
    {"cycles", "leak|collect", "whether a backup mark-sweep collection frees cycles"},
    HEAP_OPTION,
    ALIGN_OPTION,
    {0},
};

static const hl_allocator *refcount_configure(const char *options, const char **error) {
    static hl_managed collecting_managed;
    hl_allocator *table = collector_table(options, error);
    if (table && option_is(refcount_options, options, "cycles", "collect")) {
        collecting_managed = leaking_managed;
        collecting_managed.flags -= HL_LEAKS_CYCLES;
        table->managed = &collecting_managed;
    }
    return table;
}

static void *refcount_create(hl_arena *arena, const char *options) {
    heap *h = collector_create(arena, options, sizeof *h);
    if (h) h->collects_cycles = option_is(refcount_options, options, "cycles", "collect");
    return h;
}

const hl_allocator heaplab_allocator = {
    COLLECTOR_FIELDS,
    .name = "refcount",
    .summary = "a count in each object, kept by the barriers",
    .options = refcount_options,
    .configure = refcount_configure,
    .create = refcount_create,
    .walk = space_heap_walk,
    .check = refcount_check,
    .managed = &leaking_managed,
};
