/* Where a binary buddy heap records each block's order and whether it is free.
 *
 *   tags=header   | order U | payload ... |
 *   tags=code     | path U  | payload ... |   1 is the largest possible heap, 10 and 11 its halves;
 *                                             a buddy's path differs in the last bit only
 *   tags=bitmap   | payload ...           |   and, beyond the last block, two bits for each `min`
 *                                             bytes: a block starts here; that block is free
 *
 * A block of some order is split exactly if a block starts at its middle. Bits are written when a
 * block comes to need them, and the others are never read, so the bitmap needs no clearing.
 */
#ifndef BLOCKS_BUDDY_TAGS_H
#define BLOCKS_BUDDY_TAGS_H

#include "bins.h"
#include "shifted.h"

struct heap {
    heap_core core;
    size_t min_order;
    size_t root_order;     /* of the largest possible heap */
    unsigned char *bitmap; /* tags=bitmap: it ends at the break */
    size_t lists[];        /* bins, numbered by order */
};

/* A block: 2^order bytes at this offset from the first block. */
typedef struct {
    size_t offset;
    size_t order;
} place;

enum { BIT_STARTS = 1, BIT_FREE = 2, UNIT_BITS = 2, UNITS_PER_BYTE = 4 };

static inline size_t size_of_order(size_t order) {
    return (size_t)1 << order;
}

static inline block *block_in(const heap *h, place at) {
    return block_at(h->core.first, at.offset);
}

ALWAYS_INLINE size_t header_size(policy p) {
    return p.tags == TAGS_BITMAP ? 0 : HEADER_SIZE;
}

/* The payload of a used block, and the links of a free one. */
ALWAYS_INLINE void *body_of(const heap *h, place at, policy p) {
    return h->core.first + at.offset + header_size(p);
}

ALWAYS_INLINE size_t offset_of(const heap *h, const void *body, policy p) {
    return (size_t)((const unsigned char *)body - h->core.first) - header_size(p);
}

/* The bitmap */

static inline size_t bitmap_size(const heap *h, size_t heap_size) {
    return (heap_size >> h->min_order) / UNITS_PER_BYTE + 1;
}

static inline unsigned bits_at(const heap *h, size_t offset) {
    size_t unit = offset >> h->min_order;
    return (unsigned)h->bitmap[unit / UNITS_PER_BYTE] >> unit % UNITS_PER_BYTE * UNIT_BITS;
}

static inline void bits_set(heap *h, size_t offset, unsigned bits) {
    size_t unit = offset >> h->min_order, shift = unit % UNITS_PER_BYTE * UNIT_BITS;
    unsigned char *byte = &h->bitmap[unit / UNITS_PER_BYTE];
    *byte = (unsigned char)((*byte & ~(3U << shift)) | bits << shift);
}

static inline bool is_split(const heap *h, place at) {
    return at.order > h->min_order &&
           bits_at(h, at.offset + size_of_order(at.order - 1)) & BIT_STARTS;
}

/* Descends to the block around an offset, from the largest that the heap could have there. If a
 * block is known to start there, the offset's own alignment is a nearer bound. */
static inline place bitmap_find(const heap *h, size_t offset, bool starts_here) {
    size_t order = size_log2_floor(offset ^ core_size(&h->core));
    if (starts_here) order = lowest_set_bit(offset | size_of_order(order));
    while (is_split(h, (place){offset >> order << order, order})) order--;
    return (place){offset >> order << order, order};
}

/* All three kinds */

ALWAYS_INLINE size_t free_header(const heap *h, place at, policy p) {
    size_t path = (size_of_order(h->root_order) | at.offset) >> at.order;
    return (p.tags == TAGS_CODE ? path : at.order) << FLAG_BITS;
}

/* A path of n digits means a size of heap / 2^(n-1). */
ALWAYS_INLINE size_t order_in_header(const heap *h, const block *b, policy p) {
    size_t value = b->tag >> FLAG_BITS;
    return p.tags == TAGS_CODE ? h->root_order - size_log2_floor(value | 1) : value;
}

ALWAYS_INLINE void tag_block(heap *h, place at, bool used, policy p) {
    if (p.tags == TAGS_BITMAP)
        bits_set(h, at.offset, used ? BIT_STARTS : BIT_STARTS | BIT_FREE);
    else
        block_in(h, at)->tag = free_header(h, at, p) | (used ? USED : 0);
}

/* Records that a block which has just come to be is not split. A header says so by its order. */
ALWAYS_INLINE place tag_whole(heap *h, place at, policy p) {
    if (p.tags == TAGS_BITMAP && at.order > h->min_order)
        bits_set(h, at.offset + size_of_order(at.order - 1), 0);
    return at;
}

/* Whether a buddy is inside the heap, free, and not split. */
ALWAYS_INLINE bool is_free_block(const heap *h, place at, policy p) {
    if (at.offset + size_of_order(at.order) > core_size(&h->core)) return false;
    if (p.tags == TAGS_BITMAP) return bits_at(h, at.offset) & BIT_FREE && !is_split(h, at);
    return block_in(h, at)->tag == free_header(h, at, p);
}

/* Shifts a new payload to an aligned address. The bitmap has no header to forward from, and marks
 * the spot as free instead, which the start of a live block never is. */
ALWAYS_INLINE void *tag_shifted(heap *h, unsigned char *payload, size_t alignment, policy p) {
    if (p.tags != TAGS_BITMAP) return shift_payload(payload, alignment);
    size_t shift = padding_to_align(payload, alignment);
    if (shift >> h->min_order) bits_set(h, offset_of(h, payload + shift, p), BIT_FREE);
    return payload + shift;
}

/* The block of a live payload. */
ALWAYS_INLINE place place_of(const heap *h, const void *payload, policy p) {
    if (p.tags != TAGS_BITMAP) {
        block *b = block_owning(payload);
        return (place){offset_of(h, block_payload(b), p), order_in_header(h, b, p)};
    }
    size_t offset = offset_of(h, payload, p) >> h->min_order << h->min_order;
    return bitmap_find(h, offset, !(bits_at(h, offset) & BIT_FREE));
}

/* Reads the tag of the block that starts at at->offset. Returns the invariant that it breaks. */
static inline const char *tag_read(const heap *h, place *at, bool *used) {
    policy p = h->core.policy;
    if (p.tags == TAGS_BITMAP) {
        *at = bitmap_find(h, at->offset, true);
        *used = !(bits_at(h, at->offset) & BIT_FREE);
        return bits_at(h, at->offset) & BIT_STARTS ? NULL : "the bitmap lacks the start of a block";
    }
    const block *b = block_in(h, *at);
    at->order = order_in_header(h, b, p);
    *used = !block_is_free(b);
    if (at->order < h->min_order || at->order > h->root_order)
        return "a header names an impossible order";
    if (at->offset % size_of_order(at->order)) return "a block is not aligned to its size";
    return block_size(b) == free_header(h, *at, p) ? NULL : "a header holds another block's path";
}

#endif
