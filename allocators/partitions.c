/* Fixed partitions: memory is cut once into holes, which are never split or merged.
 *
 *   sizes=64x3+256x2+1K   | 64 | 64 | 64 | 256 | 256 | 1024 |
 *
 * A request takes the smallest free hole that fits. Holes have no headers, and those of one size
 * share a free list, so alloc and free are linear in the number of sizes. The heap never grows.
 */
#include "blocks/slab.h"

enum { MAX_GROUPS = 64 };

struct heap {
    heap_core core;
    size_t count;
    slab groups[]; /* by size, which is also by address */
};

/* What `sizes` asks for, smallest first. */
typedef struct {
    size_t count;
    struct {
        size_t size, holes;
    } groups[MAX_GROUPS];
} layout;

static bool read_bounded(span text, size_t *number) {
    return span_to_size(text, number) && *number - 1 < MAX_OPTION_SIZE;
}

static bool layout_read(layout *plan, const char *options) {
    span rest = option_text(heaplab_allocator.options, options, "sizes");
    if (rest.length == 0 || rest.start[rest.length - 1] == '+') return false;
    for (plan->count = 0; rest.length; plan->count++) {
        span group = span_take(&rest, '+');
        bool repeats = memchr(group.start, 'x', group.length);
        size_t size, holes = 1, at = plan->count;
        if (at == MAX_GROUPS || !read_bounded(span_take(&group, 'x'), &size)) return false;
        if (repeats && !read_bounded(group, &holes)) return false;

        for (; at > 0 && plan->groups[at - 1].size > size; at--)
            plan->groups[at] = plan->groups[at - 1];
        plan->groups[at].size = size;
        plan->groups[at].holes = holes;
    }
    return true;
}

static inline slab *group_of(heap *h, const void *ptr) {
    slab *group = h->groups;
    while ((const unsigned char *)ptr >= group->end) group++;
    return group;
}

/* An alignment of 0 asks for no more than every hole has. */
ALWAYS_INLINE void *heap_alloc_aligned(heap *h, size_t alignment, size_t request, policy p) {
    COUNT(h, p, searches);
    for (slab *group = h->groups; group != h->groups + h->count; group++) {
        COUNT(h, p, inspected);
        if (group->size < request) continue;
        void *taken = alignment ? slab_take_aligned(h, group, alignment, p) : slab_take(group);
        if (taken) return taken;
    }
    return NULL;
}

ALWAYS_INLINE void *heap_alloc(heap *h, size_t request, policy p) {
    return heap_alloc_aligned(h, 0, request, p);
}

ALWAYS_INLINE void heap_free(heap *h, void *ptr, policy p) {
    (void)p;
    slab_push(group_of(h, ptr), ptr);
}

static size_t heap_usable_size(void *self, const void *ptr) {
    return group_of(self, ptr)->size;
}

ALWAYS_INLINE bool heap_resize(heap *h, void *ptr, size_t request, policy p) {
    (void)p;
    return request <= heap_usable_size(h, ptr);
}

static void *heap_create(hl_arena *arena, const char *options) {
    layout plan;
    if (!layout_read(&plan, options)) return NULL;
    heap *h = core_create(arena, options, sizeof(heap) + plan.count * sizeof(slab), 0);
    if (!h) return NULL;

    for (; h->count < plan.count; h->count++) {
        slab *group = &h->groups[h->count];
        size_t size = size_align_up(plan.groups[h->count].size, h->core.alignment_mask + 1);
        if (!slab_start(&h->core, group, size)) return NULL;
        if (!slab_extend(&h->core, group, size * plan.groups[h->count].holes)) return NULL;
    }
    return h;
}

static const char *describe(hl_allocator *table, const char *options) {
    layout plan = {0};
    if (!layout_read(&plan, options))
        return "sizes must look like 64x100+256x10+4K: up to 64 terms, each a size and perhaps a "
               "count, both between 1 and 1G";
    table->max_size = plan.groups[plan.count - 1].size;
    return NULL;
}

static void heap_walk(void *self, hl_visitor *visit, void *context) {
    heap *h = self;
    const void *reached = h;
    for (const slab *group = h->groups; group != h->groups + h->count; group++) {
        visit_range(visit, context, reached, group->start, HL_BLOCK_METADATA);
        slab_walk(group, visit, context);
        for (const unsigned char *at = group->fresh; at < group->end; at += group->size)
            visit_piece(visit, context, at, group->size, HL_BLOCK_FREE);
        reached = group->end;
    }
}

static const char *heap_check(void *self) {
    heap *h = self;
    const char *error = core_check(&h->core, 0);
    if (!error && h->groups[h->count - 1].end != h->core.end)
        error = "the last partition does not end with the heap";
    for (size_t i = 0; !error && i < h->count; i++) error = slab_check(&h->groups[i]);
    return error;
}

#define DESCRIBE describe
#include "blocks/plugin.h"

const hl_allocator heaplab_allocator = {
    PLUGIN_FIELDS,
    .name = "partitions",
    .summary = "fixed holes, never split or merged; the smallest free one that fits",
    .max_size = 4096,
    .options =
        (const hl_option[]){
            {"sizes", "64x1024+256x1024+1Kx1024+4Kx64", "the holes, as SIZExCOUNT joined by +"},
            OPTION_ALIGN,
            OPTIONS_END,
        },
};
