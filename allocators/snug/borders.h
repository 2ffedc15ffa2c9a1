/* Where blocks begin and end. A heap records that in two ways:
 *
 *   tags   four bytes before each block, in the last granule of what precedes it
 *   map    see map.h
 *
 * A tag is free of charge if it fits in its neighbour's padding, and costs a granule if not. The
 * map costs a 128th of what it covers. layouts.h chooses between them.
 */
#ifndef SNUG_BORDERS_H
#define SNUG_BORDERS_H

#include "map.h"

/* A block's tag is its size above two flags. A hole's is 0. */
typedef uint32_t tag;
enum { FOLLOWS_HOLE = 1, LOST_GRANULE = 2, TAG_FLAGS = 2 };

/* Operations take the layout as an argument, so that a constant one folds away. */
typedef enum { TAGGED, MAPPED } layout;

static inline layout layout_at(const heap *h, place at) {
    return at < h->mapped_end ? MAPPED : TAGGED;
}

/* The layout that new blocks are sized for. Either can hold a block that is sized for tags. */
static inline layout layout_at_top(const heap *h) {
    return h->mapped_end == EVERYWHERE ? MAPPED : TAGGED;
}

/* Where the map ends and tags begin, a block of the heap's own holds the first tag, and keeps holes
 * from merging across. */
enum { FENCE_SIZE = MIN_BLOCK };

static inline bool is_fence(const heap *h, place block) {
    return block + FENCE_SIZE == h->mapped_end;
}

static inline tag *tag_of(heap *h, place at) {
    return (tag *)address_of(h, at) - 1;
}

static inline size_t overhead_of(layout l) {
    return l == TAGGED ? sizeof(tag) : 0;
}

#define MAX_REQUEST (bytes_in(MAX_BLOCK) - sizeof(tag))

static inline granules block_size_for(size_t request, layout l) {
    return granules_max(granules_for(request + overhead_of(l)), MIN_BLOCK);
}

ALWAYS_INLINE granules block_size(heap *h, place block, layout l) {
    return l == MAPPED ? map_block_size(h->map, block) : *tag_of(h, block) >> TAG_FLAGS;
}

/* Of a border below the top. */
ALWAYS_INLINE bool hole_starts_at(heap *h, place border, layout l) {
    return l == MAPPED ? map_bit(h->map, border + 1) : *tag_of(h, border) == 0;
}

ALWAYS_INLINE bool follows_hole(heap *h, place block, layout l) {
    return l == MAPPED ? map_bit(h->map, block - 1) : *tag_of(h, block) & FOLLOWS_HOLE;
}

/* A hole before the block is marked after it. */
ALWAYS_INLINE void mark_block(heap *h, place block, granules size, layout l) {
    if (l == MAPPED) {
        map_set_block(h->map, block, size);
    } else {
        *tag_of(h, block) = size << TAG_FLAGS | (*tag_of(h, block) & FOLLOWS_HOLE);
        *tag_of(h, block + size) &= ~(tag)FOLLOWS_HOLE;
    }
}

/* One of several pieces of a block that was marked whole and then unmarked. No hole precedes it. */
ALWAYS_INLINE void mark_piece(heap *h, place piece, granules size, layout l) {
    if (l == MAPPED) {
        map_set_start(h->map, piece);
    } else {
        *tag_of(h, piece) = size << TAG_FLAGS;
    }
}

ALWAYS_INLINE void mark_hole(heap *h, place hole, granules size, layout l) {
    if (l == MAPPED) {
        map_set_hole(h->map, hole, size);
    } else {
        *tag_of(h, hole) = 0;
        *tag_of(h, hole + size) |= FOLLOWS_HOLE;
    }
}

/* Comes before a block is freed or resized. */
ALWAYS_INLINE void unmark_block(heap *h, place block, granules size, layout l) {
    if (l == MAPPED) {
        map_forget_block(h->map, block, size);
    } else {
        h->lost_to_tags -= (*tag_of(h, block) & LOST_GRANULE) != 0;
    }
}

/* These two erase a border, and may blur those within a granule of it. What is made of the two
 * sides is marked afterwards. */
ALWAYS_INLINE void unmark_hole_start(heap *h, place hole, layout l) {
    if (l == MAPPED) map_write(h->map, hole, BITS_00);
}

ALWAYS_INLINE void unmark_hole_end(heap *h, place end, layout l) {
    if (l == MAPPED) map_write(h->map, end - 1, BITS_00);
}

ALWAYS_INLINE void lower_top(heap *h, place top, layout l) {
    if (l == MAPPED) {
        map_write(h->map, h->top, BITS_00);
        map_write(h->map, top, BITS_10);
    }
    h->top = top;
}

/* Notes whether a block that was just marked would be smaller in a mapped heap. */
ALWAYS_INLINE void charge_for_tag(heap *h, place block, size_t request, layout l) {
    if (l == MAPPED || layout_at(h, block) == MAPPED) return;
    bool is_lost = granules_for(request) < block_size_for(request, TAGGED);
    *tag_of(h, block) |= is_lost ? LOST_GRANULE : 0;
    h->lost_to_tags += is_lost;
}

#endif
