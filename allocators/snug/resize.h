/* Policy: how a block changes its size with the free space around it. */
#ifndef SNUG_RESIZE_H
#define SNUG_RESIZE_H

#include "search.h"

ALWAYS_INLINE granules room_before(heap *h, place block, layout l) {
    return follows_hole(h, block, l) ? size_of_hole_before(h, block) : 0;
}

ALWAYS_INLINE granules room_after(heap *h, place end, layout l) {
    return end != h->top && hole_starts_at(h, end, l) ? hole_size(h, end) : 0;
}

ALWAYS_INLINE void shrink_block(heap *h, place block, granules size, granules wanted, layout l) {
    unmark_block(h, block, size, l);
    mark_block(h, block, wanted, l);
    COUNT(h, splits);
    close_as_free(h, (range){.start = block + wanted, .end = block + size}, l);
}

/* Makes a block at the start of a range and of the room after it, which must be enough. */
ALWAYS_INLINE void spread_block(heap *h, range r, granules wanted, layout l) {
    if (r.end == h->top) {
        lower_top(h, r.start, l);
        cut_from_wilderness(h, wanted, l);
        return;
    }
    if (hole_starts_at(h, r.end, l)) r = join_hole_after(h, r, l);
    close_around_block(h, r, r.start, wanted, l);
}

static inline place slide_down(heap *h, place block, granules size, granules wanted, layout l) {
    range r = join_hole_before(h, open_block(h, block, size, l), l);
    memmove(address_of(h, r.start), address_of(h, block), bytes_in(size) - overhead_of(l));
    spread_block(h, r, wanted, l);
    return r.start;
}

static inline bool has_lower_hole(heap *h, place block, granules wanted) {
    place hole = find_hole(h, wanted);
    return hole && hole + hole_size(h, hole) < block;
}

/* A block that grows is the only kind that can be moved, so this is the chance to pack the heap
 * towards its base. The topmost block does not slide, though: the hole below it is what keeps new
 * blocks from landing in its way. */
OUT_OF_LINE place grow_or_move_down(heap *h, place block, granules size, granules wanted) {
    layout l = layout_at(h, block);
    bool is_topmost = block + size == h->top;
    granules before = is_topmost ? 0 : room_before(h, block, l);
    if ((size_t)before + size + room_after(h, block + size, l) >= wanted) {
        if (has_lower_hole(h, block, wanted)) return 0;
    } else if (!is_topmost || find_hole(h, wanted) || !grow_wilderness(h, wanted - size)) {
        return 0;
    }
    if (before) return slide_down(h, block, size, wanted, l);
    spread_block(h, open_block(h, block, size, l), wanted, l);
    return block;
}

/* The sizes differ. Returns where the block is now, or 0 if it is as it was and should move
 * elsewhere. It is copied without need only if a hole of a quarter of its size lies before it. */
ALWAYS_INLINE place resize_block(heap *h, place block, granules size, granules wanted, layout l) {
    if (wanted < size) {
        shrink_block(h, block, size, wanted, l);
    } else if (wanted - size <= room_after(h, block + size, l) &&
               room_before(h, block, l) <= size / 4) {
        spread_block(h, open_block(h, block, size, l), wanted, l);
    } else {
        return grow_or_move_down(h, block, size, wanted);
    }
    return block;
}

#endif
