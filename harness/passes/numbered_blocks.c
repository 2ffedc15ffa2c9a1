#include "harness/passes/numbered_blocks.h"

#include "harness/managed/barriers.h"
#include "support/memory.h"

cell_status numbered_blocks_open(numbered_blocks *blocks, worker *w, size_t count) {
    blocks->mutator = (hl_mutator){.struct_size = sizeof(hl_mutator),
                                   .roots = new_pages(count * sizeof(void *)),
                                   .root_count = count};
    cell_status status = worker_open_heap(w, &blocks->h, ARENA_PLAIN);
    blocks->h.mutator = &blocks->mutator;
    return status == STATUS_OK ? worker_create_heap(w, &blocks->h) : status;
}

bool numbered_take(numbered_blocks *blocks, uint32_t number, size_t size) {
    const hl_allocator *table = &blocks->h.code.table;
    void **root = &blocks->mutator.roots[number];
    if (table->managed) return table->managed->allocate(blocks->h.self, root, size, 0) != NULL;
    *root = table->alloc(blocks->h.self, size);
    return *root != NULL;
}

static void drop(const hl_managed *managed, void *self, void **root) {
    bool is_explicit = managed->flags & HL_EXPLICIT_FREE;
    void *object = is_explicit ? load_reference(managed, self, root) : NULL;
    drop_root(managed, self, root);
    if (is_explicit) managed->release(self, object);
}

void numbered_free(numbered_blocks *blocks, uint32_t number) {
    const hl_allocator *table = &blocks->h.code.table;
    void **root = &blocks->mutator.roots[number];
    if (table->managed) {
        drop(&blocks->h.code.managed, blocks->h.self, root);
    } else {
        table->free(blocks->h.self, *root);
    }
}

uintptr_t numbered_address(const numbered_blocks *blocks, uint32_t number) {
    const hl_managed *managed = &blocks->h.code.managed;
    void *block = blocks->mutator.roots[number];
    return (uintptr_t)(managed->peek ? managed->peek(blocks->h.self, block) : block);
}
