/* A small, complete plug-in to copy: first fit over one list, with no splitting or merging.
 *
 *   heap:   | free list | block | block | ...
 *   block:  | size | next free | payload ... |
 *
 * Try it:  heaplab run -a ./simple.c sqlite
 */
#include "heaplab.h"

enum { ALIGNMENT = 16 };

typedef struct block {
    size_t size; /* of the payload */
    struct block *next_free;
} block;

typedef struct {
    hl_arena *arena;
    block *free_list;
} heap;

_Static_assert(sizeof(heap) % ALIGNMENT == 0 && sizeof(block) % ALIGNMENT == 0,
               "whatever precedes a payload must leave it aligned");

/* The heap's own state lives in the arena too, where it is metered. */
static void *simple_create(hl_arena *arena, const char *options) {
    (void)options;
    heap *h = arena->sbrk(arena, sizeof(heap));
    if (h) *h = (heap){.arena = arena};
    return h;
}

static block *take_first_fit(heap *h, size_t size) {
    block **link = &h->free_list;
    while (*link && (*link)->size < size) link = &(*link)->next_free;
    block *found = *link;
    if (found) *link = found->next_free;
    return found;
}

static block *grow(heap *h, size_t size) {
    block *fresh = h->arena->sbrk(h->arena, (ptrdiff_t)(sizeof(block) + size));
    if (fresh) fresh->size = size;
    return fresh;
}

static void *simple_alloc(void *self, size_t request) {
    heap *h = self;
    if (request > h->arena->capacity) return NULL; /* or rounding up could wrap around */
    size_t size = (request + ALIGNMENT - 1) / ALIGNMENT * ALIGNMENT;

    block *b = take_first_fit(h, size);
    if (!b) b = grow(h, size);
    return b ? b + 1 : NULL;
}

static void simple_free(void *self, void *ptr) {
    heap *h = self;
    block *b = (block *)ptr - 1;
    b->next_free = h->free_list;
    h->free_list = b;
}

const hl_allocator heaplab_allocator = {
    .abi_version = HL_ABI_VERSION,
    .struct_size = sizeof(hl_allocator),
    .name = "simple",
    .summary = "first fit over one list, with no splitting or merging",
    .alignment = ALIGNMENT,
    .create = simple_create,
    .alloc = simple_alloc,
    .free = simple_free,
};
