/* All that a library over a fixed region needs to become a plug-in. */
#include "heaplab.h"
#include "region.h"

static void *create(hl_arena *arena, const char *options) {
    (void)options;
    return region_init(arena->sbrk(arena, (ptrdiff_t)arena->capacity), arena->capacity);
}

static void *alloc(void *heap, size_t size) {
    return region_malloc(heap, size);
}

static void release(void *heap, void *ptr) {
    region_free(heap, ptr);
}

const hl_allocator heaplab_allocator = {
    .abi_version = HL_ABI_VERSION,
    .struct_size = sizeof(hl_allocator),
    .name = "region",
    .alignment = REGION_ALIGNMENT,
    .create = create,
    .alloc = alloc,
    .free = release,
};
