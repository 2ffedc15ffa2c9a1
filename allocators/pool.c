/* A pool of blocks of one size, in a singly linked list.
 *
 *   used:  | payload ... |
 *   free:  | next | ...  |
 *
 * alloc and free are constant, and a block costs nothing but what the request leaves unused.
 * A request for more alignment than the size implies searches the list for a block that has it.
 */
#include "blocks/slab.h"

struct heap {
    heap_core core;
    slab slots;
};

OUT_OF_LINE void *take_new(heap *h) {
    return slab_extend(&h->core, &h->slots, h->slots.size) ? slab_carve(&h->slots) : NULL;
}

ALWAYS_INLINE void *heap_alloc(heap *h, size_t request, policy p) {
    if (UNLIKELY(request > h->slots.size)) return NULL;
    COUNT(h, p, searches);
    COUNT(h, p, inspected);
    void *taken = slab_take(&h->slots);
    return taken ? taken : take_new(h);
}

ALWAYS_INLINE void heap_free(heap *h, void *ptr, policy p) {
    (void)p;
    slab_push(&h->slots, ptr);
}

ALWAYS_INLINE bool heap_resize(heap *h, void *ptr, size_t request, policy p) {
    (void)ptr, (void)p;
    return request <= h->slots.size;
}

ALWAYS_INLINE void *heap_alloc_aligned(heap *h, size_t alignment, size_t request, policy p) {
    slab *s = &h->slots;
    if (request > s->size) return NULL;
    COUNT(h, p, searches);
    void *taken = slab_take_aligned(h, s, alignment, p);
    if (taken || s->fresh != s->end) return taken;

    size_t reach = slab_reach_aligned(s, alignment, core_room(&h->core));
    return reach && slab_extend(&h->core, s, reach) ? slab_carve_last(s, reach) : NULL;
}

static size_t heap_usable_size(void *self, const void *ptr) {
    (void)ptr;
    return ((heap *)self)->slots.size;
}

static void *heap_create(hl_arena *arena, const char *options) {
    heap *h = core_create(arena, options, sizeof(heap), 0);
    if (!h) return NULL;
    size_t size = size_align_up(setting_size(options, "size"), h->core.alignment_mask + 1);
    if (size == 0 || !slab_start(&h->core, &h->slots, size)) return NULL;
    if (setting_is(options, "heap", "whole"))
        slab_extend(&h->core, &h->slots, core_room(&h->core) / size * size);
    return h;
}

static const char *describe(hl_allocator *table, const char *options) {
    table->max_size = setting_size(options, "size");
    return table->max_size - 1 < MAX_OPTION_SIZE ? NULL : "size must be between 1 and 1G";
}

static void heap_walk(void *self, hl_visitor *visit, void *context) {
    const slab *s = &((heap *)self)->slots;
    visit_range(visit, context, self, s->start, HL_BLOCK_METADATA);
    slab_walk(s, visit, context);
    visit_range(visit, context, s->fresh, s->end, HL_BLOCK_FREE);
}

static const char *heap_check(void *self) {
    heap *h = self;
    const char *error = core_check(&h->core, 0);
    if (!error && h->slots.end != h->core.end) error = "the pool does not end with the heap";
    return error ? error : slab_check(&h->slots);
}

#define DESCRIBE describe
#include "blocks/plugin.h"

const hl_allocator heaplab_allocator = {
    PLUGIN_FIELDS,
    .name = "pool",
    .summary = "blocks of one size in a singly linked list; no headers",
    .max_size = 1024,
    .options =
        (const hl_option[]){
            {"size", "1024", "the size of every block, and so the largest request"},
            OPTION_HEAP,
            OPTION_ALIGN,
            OPTIONS_END,
        },
};
