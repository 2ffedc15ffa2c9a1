/* Mark-compact: marks from the roots, then slides the marked blocks to the start of the heap.
 *
 * Free memory is always one piece, so allocation just advances a pointer, and objects stay in the
 * order of their birth. A collection passes over the whole heap once and the survivors three times.
 */
#include "mark.h"
#include "slide.h"

static bool keep_if_marked(space *s, block *b) {
    if (!survives_if_marked(s, b)) return false;
    slide_keep(s, b);
    return true;
}

static void markcompact_collect(void *self) {
    space_heap *h = self;
    pause_begin(&h->gc);
    mark_from_roots(h, trace_precisely, block_references);
    slide(&h->space, h->gc.mutator, keep_if_marked);
    space_heap_set_threshold(h);
    pause_end(&h->gc, HL_PAUSE_FULL);
}

static void *markcompact_allocate(void *self, void **root, size_t request, size_t references) {
    space_heap *h = self;
    size_t size = block_size_for(&h->gc, request, references);
    if (UNLIKELY(size > bytes_between(h->space.run, h->space.run_end)))
        return allocate_or_collect(h, root, size, references, markcompact_collect);
    return block_make_object(cut_from_run(&h->space, size), root, size, references);
}

static void *markcompact_create(hl_arena *arena, const char *options) {
    return collector_create(arena, options, sizeof(space_heap));
}

static int markcompact_attach(void *self, hl_mutator *mutator) {
    return space_heap_attach(self, mutator, sizeof(slide_card) + MARK_STACK_PER_CARD);
}

static const hl_managed markcompact_managed = {
    .struct_size = sizeof(hl_managed),
    .flags = HL_MOVES | HL_REPORTS_VISITS,
    .attach = markcompact_attach,
    .allocate = markcompact_allocate,
    .collect = markcompact_collect,
};

const hl_allocator heaplab_allocator = {
    COLLECTOR_FIELDS,
    .name = "markcompact",
    .summary = "marks from the roots, then slides the survivors together",
    .options = (const hl_option[]){HEAP_OPTION, ALIGN_OPTION, {0}},
    .configure = collector_configure,
    .create = markcompact_create,
    .walk = space_heap_walk,
    .check = space_heap_check,
    .managed = &markcompact_managed,
};
