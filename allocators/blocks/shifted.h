/* Aligned requests, for allocators that cannot cut a block at will. The payload is shifted
 * inside a larger block, and a second header leads back to the real one:
 *
 *   | tag SHIFTED | shift FORWARD | ... | shift FORWARD | payload ... |
 *
 * The first copy of the shift is there for check, which could not find the second without it.
 */
#ifndef BLOCKS_SHIFTED_H
#define BLOCKS_SHIFTED_H

#include "block.h"
#include "core.h"

#define FORWARD ((size_t)2)
#define SHIFTED ((size_t)4)

static inline size_t room_to_shift(const heap_core *core, size_t alignment, size_t request) {
    return request + alignment - (core->alignment_mask + 1);
}

/* Shifts a new payload, or NULL, that was asked for with room_to_shift. */
static inline void *shift_payload(unsigned char *payload, size_t alignment) {
    size_t shift = padding_to_align(payload, alignment);
    if (shift == 0) return payload;
    block_of(payload)->tag |= SHIFTED;
    *(size_t *)payload = block_of(payload + shift)->tag = shift | FORWARD;
    return payload + shift;
}

/* The block of a payload that may be shifted. */
static inline block *block_owning(const void *payload) {
    block *b = block_of(payload);
    return UNLIKELY(b->tag & FORWARD) ? (block *)((unsigned char *)b - block_size(b)) : b;
}

static inline size_t bytes_from(const void *payload, const block *b, size_t size) {
    return size - (size_t)((const unsigned char *)payload - (const unsigned char *)b);
}

/* Judges the flags of a block that is known to lie inside the heap. */
static inline const char *shift_check(const block *b, size_t size) {
    if ((b->tag & FLAGS) <= USED) return NULL;
    if ((b->tag & FLAGS) != (USED | SHIFTED)) return "a header has impossible flags";

    const block *copy = block_at(b, HEADER_SIZE);
    size_t shift = block_size(copy);
    if ((copy->tag & FLAGS) != FORWARD || shift >= size || block_at(b, shift)->tag != copy->tag)
        return "an aligned block's second header is damaged";
    return NULL;
}

#endif
