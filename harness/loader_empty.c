/* The allocator that does nothing: every block is the same word. It can be timed, not checked. */
#include "harness/loader.h"

static void *empty_create(hl_arena *arena, const char *options) {
    (void)arena, (void)options;
    static void *only_block;
    return &only_block;
}

static void *empty_alloc(void *self, size_t size) {
    (void)size;
    return self;
}

static void empty_free(void *self, void *ptr) {
    (void)self, (void)ptr;
}

static void *empty_realloc(void *self, void *ptr, size_t size) {
    (void)ptr, (void)size;
    return self;
}

static void *empty_alloc_aligned(void *self, size_t alignment, size_t size) {
    (void)alignment, (void)size;
    return self;
}

void allocator_load_empty(allocator *loaded) {
    *loaded = (allocator){.options = ""};
    loaded->table = (hl_allocator){
        .name = "(empty)",
        .flags = HL_THREAD_SAFE,
        .alignment = 1,
        .create = empty_create,
        .alloc = empty_alloc,
        .free = empty_free,
        .realloc = empty_realloc,
        .alloc_aligned = empty_alloc_aligned,
        .alloc_zeroed = empty_alloc,
    };
}
