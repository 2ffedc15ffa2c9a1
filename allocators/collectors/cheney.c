/* Semispace copying (Cheney, 1970): when one half is full, the reachable objects are copied to the
 * other, each leaving a forwarding address behind.
 *
 * Allocation advances a pointer. A collection is linear in the live objects and never touches a
 * dead one, but half of the heap always stands empty.
 */
#include "halves.h"

static void collect_for(halves *h, size_t size) {
    pause_begin(&h->gc);
    halves_collect(h, size);
    pause_end(&h->gc, HL_PAUSE_FULL);
}

OUT_OF_LINE void *allocate_slowly(halves *h, void **root, size_t size, size_t references) {
    if (size > h->most) return NULL;
    collect_for(h, size);
    return halves_new_object(h, root, size, references);
}

static void *cheney_allocate(void *self, void **root, size_t request, size_t references) {
    halves *h = self;
    size_t size = block_size_for(&h->gc, request, references);
    if (UNLIKELY(size > halves_room(h))) return allocate_slowly(h, root, size, references);
    return halves_new_object(h, root, size, references);
}

static void cheney_collect(void *self) {
    collect_for(self, 0);
}

static void *cheney_create(hl_arena *arena, const char *options) {
    return collector_create(arena, options, sizeof(halves));
}

static int cheney_attach(void *self, hl_mutator *mutator) {
    halves_attach(self, mutator);
    return true;
}

static const char *cheney_check(void *self) {
    return check_halves(self, check_copied_place);
}

static const hl_managed cheney_managed = {
    .struct_size = sizeof(hl_managed),
    .flags = HL_MOVES | HL_REPORTS_VISITS,
    .attach = cheney_attach,
    .allocate = cheney_allocate,
    .collect = cheney_collect,
};

const hl_allocator heaplab_allocator = {
    COLLECTOR_FIELDS,
    .name = "cheney",
    .summary = "two half-spaces and breadth-first copying",
    .options = (const hl_option[]){HEAP_OPTION, ALIGN_OPTION, {0}},
    .configure = collector_configure,
    .create = cheney_create,
    .walk = halves_walk,
    .check = cheney_check,
    .managed = &cheney_managed,
};
