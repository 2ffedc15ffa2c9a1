/* Boundary tags (Knuth, TAOCP vol. 1, section 2.5): a block can find both of its neighbours.
 *
 *   tags=free   used:  | size P 1 | payload ...            |    P: the previous block is in use
 *               free:  | size P 0 | ...           | size 0 |
 *   tags=both   used:  | size   1 | payload ...   | size 1 |
 *               free:  | size   0 | ...           | size 0 |
 */
#ifndef BLOCKS_TAGS_H
#define BLOCKS_TAGS_H

#include "block.h"
#include "policy.h"

#define PREV_USED ((size_t)2)
#define FOOTER_SIZE sizeof(size_t)

/* The footer of the block before this one. */
static inline size_t *footer_before(const block *b) {
    return (size_t *)b - 1;
}

/* The previous block must be free. */
static inline block *block_before(const block *b) {
    return (block *)((unsigned char *)b - *footer_before(b));
}

ALWAYS_INLINE size_t tags_overhead(policy p) {
    return p.tags == TAGS_BOTH ? HEADER_SIZE + FOOTER_SIZE : HEADER_SIZE;
}

ALWAYS_INLINE bool prev_is_used(const block *b, policy p) {
    return p.tags == TAGS_BOTH ? *footer_before(b) & USED : b->tag & PREV_USED;
}

/* The same for a free block, where immediate coalescing leaves no doubt. */
ALWAYS_INLINE bool prev_of_free_is_used(const block *b, policy p) {
    return p.coalesce == COALESCE_IMMEDIATE || prev_is_used(b, p);
}

ALWAYS_INLINE size_t prev_flag(bool prev_used, policy p) {
    return p.tags == TAGS_FREE && prev_used ? PREV_USED : 0;
}

ALWAYS_INLINE void tag_free(block *b, size_t size, bool prev_used, policy p) {
    b->tag = size | prev_flag(prev_used, p);
    *footer_before(block_at(b, size)) = size;
}

ALWAYS_INLINE void tag_used(block *b, size_t size, bool prev_used, policy p) {
    b->tag = size | prev_flag(prev_used, p) | USED;
    if (p.tags == TAGS_BOTH) *footer_before(block_at(b, size)) = size | USED;
}

/* Tells a block what became of the one before it. */
ALWAYS_INLINE void tag_prev(block *b, bool used, policy p) {
    if (p.tags == TAGS_FREE) b->tag = used ? b->tag | PREV_USED : b->tag & ~PREV_USED;
}

#endif
