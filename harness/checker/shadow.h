/* The checker's own record of the live blocks, in address order. A treap finds a new block's
 * place, and a doubly linked list gives its neighbours. */
#ifndef HARNESS_CHECKER_SHADOW_H
#define HARNESS_CHECKER_SHADOW_H

#include "harness/heap.h"

typedef struct shadow_block shadow_block;
struct shadow_block {
    held_block held;
    size_t usable;    /* from held.origin */
    uint64_t born_at; /* the operation that made it or last resized it */
    uint64_t seed;    /* of its pattern, and its priority in the treap */
    shadow_block *lower, *higher;
    shadow_block *parent, *child[2];
};

typedef struct {
    shadow_block *root, *lowest;
    size_t count, bytes;
} shadow;

void shadow_insert(shadow *blocks, shadow_block *block);

/* Sets `lower` and `higher` of a block that is not in the shadow. */
void shadow_locate(const shadow *blocks, shadow_block *block);

/* The block keeps its `lower` and `higher`. */
void shadow_remove(shadow *blocks, shadow_block *block);

static inline uintptr_t block_start(const shadow_block *block) {
    return (uintptr_t)block->held.origin;
}

static inline uintptr_t block_end(const shadow_block *block) {
    return block_start(block) + block->usable;
}

/* From the payload to the end of the usable bytes. */
static inline size_t patterned_size(const shadow_block *block) {
    return block_end(block) - (uintptr_t)block->held.payload;
}

#endif
