/* Explicit free with compaction: when nothing fits, the live blocks slide together.
 *
 * allocate and release are constant, apart from a compaction, which is linear in the heap and the
 * roots. A request fails only if the live blocks and it exceed the space, whatever their order.
 */
#include "slide.h"
#include "space_heap.h"

static bool keep_if_used(space *s, block *b) {
    if (block_is(b, FREE)) return false;
    slide_keep(s, b);
    return true;
}

static void compact(void *self) {
    space_heap *h = self;
    pause_begin(&h->gc);
    slide(&h->space, h->gc.mutator, keep_if_used);
    pause_end(&h->gc, HL_PAUSE_FULL);
}

OUT_OF_LINE void *allocate_slowly(space_heap *h, void **root, size_t size, size_t references) {
    space *s = &h->space;
    if (size > s->most - s->used) return NULL;
    size_t in_holes = bytes_between(s->start, s->top) - s->used;
    block *b = space_obtain(s, size, worth_a_pass(h, in_holes), compact, h);
    return b ? block_make_object(b, root, size, references) : NULL;
}

static void *compacting_allocate(void *self, void **root, size_t request, size_t references) {
    space_heap *h = self;
    size_t size = block_size_for(&h->gc, request, references);
    block *b = space_take_at_once(&h->space, size);
    if (UNLIKELY(!b)) return allocate_slowly(h, root, size, references);
    return block_make_object(b, root, size, references);
}

static void compacting_release(void *self, void *object) {
    space_heap *h = self;
    space_release(&h->space, block_of(object));
}

static void *compacting_create(hl_arena *arena, const char *options) {
    return collector_create(arena, options, sizeof(space_heap));
}

static int compacting_attach(void *self, hl_mutator *mutator) {
    return space_heap_attach(self, mutator, sizeof(slide_card));
}

static const hl_managed compacting_managed = {
    .struct_size = sizeof(hl_managed),
    .flags = HL_MOVES | HL_EXPLICIT_FREE | HL_INTERIOR | HL_REPORTS_VISITS,
    .attach = compacting_attach,
    .allocate = compacting_allocate,
    .collect = compact,
    .release = compacting_release,
};

const hl_allocator heaplab_allocator = {
    COLLECTOR_FIELDS,
    .name = "compacting",
    .summary = "explicit free; slides live blocks together when nothing fits",
    .options = (const hl_option[]){HEAP_OPTION, ALIGN_OPTION, {0}},
    .configure = collector_configure,
    .create = compacting_create,
    .walk = space_heap_walk,
    .check = space_heap_check_interior,
    .managed = &compacting_managed,
};
