/* Blocks held by number on any heap, managed or not, for a pass that decides as it goes what to
 * ask for. It takes the allocator's word for everything and touches no payload. */
#ifndef HARNESS_PASSES_NUMBERED_BLOCKS_H
#define HARNESS_PASSES_NUMBERED_BLOCKS_H

#include "harness/worker.h"

typedef struct {
    heap h;
    hl_mutator mutator; /* its roots hold the blocks, on a heap of either kind */
} numbered_blocks;

/* Returns STATUS_OK, or the status to stop with. The blocks must not be moved afterwards. */
cell_status numbered_blocks_open(numbered_blocks *blocks, worker *w, size_t count);

bool numbered_take(numbered_blocks *blocks, uint32_t number, size_t size);
void numbered_free(numbered_blocks *blocks, uint32_t number);

/* Where the block is now. */
uintptr_t numbered_address(const numbered_blocks *blocks, uint32_t number);

#endif
