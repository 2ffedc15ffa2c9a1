/* Policy: how a block changes its size with the free space around it. */
#ifndef SNUG_RESIZE_H
#define SNUG_RESIZE_H

#include "fit.h"

ALWAYS_INLINE granules room_before(heap *h, place block, layout l) {
    return follows_hole(h, block, l) ? size_of_hole_before(h, block) : 0;
}

ALWAYS_INLINE granules room_after(heap *h, place end, layout l) {
    if (end == h->top) return h->end - h->top;
    return hole_starts_at(h, end, l) ? hole_size(h, end) : 0;
}

ALWAYS_INLINE void shrink_block(heap *h, place block, granules size, granules wanted, layout l) {
    unmark_block(h, block, size, l);
    mark_block(h, block, wanted, l);
    if (wanted == size) return;
    COUNT(h, splits);
    close_as_free(h, (range){block + wanted, block + size, 0}, l);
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
    r.clean = 0;
    spread_block(h, r, wanted, l);
    return r.start;
}

/* For a block with too little room after it. Returns where it is now, or 0 if it should move. */
OUT_OF_LINE place grow_hemmed_block(heap *h, place block, granules size, granules wanted) {
    layout l = layout_of(h);
    granules before = room_before(h, block, l);
    size_t reach = (size_t)before + size + room_after(h, block + size, l);
    if (reach < wanted) {
        if (block + size != h->top || find_hole(h, wanted)) return 0;
        if (!grow_wilderness(h, wanted - before - size)) return 0;
    }
    if (before) return slide_down(h, block, size, wanted, l);
    spread_block(h, open_block(h, block, size, l), wanted, l);
    return block;
}

/* Returns where the block is now, or 0 if it is as it was and must move elsewhere. */
ALWAYS_INLINE place resize_block(heap *h, place block, granules size, granules wanted, layout l) {
    if (wanted <= size) {
        shrink_block(h, block, size, wanted, l);
    } else if (wanted - size <= room_after(h, block + size, l)) {
        spread_block(h, open_block(h, block, size, l), wanted, l);
    } else {
        return grow_hemmed_block(h, block, size, wanted);
    }
    return block;
}

#endif
