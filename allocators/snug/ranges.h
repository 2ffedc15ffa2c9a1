/* Cutting blocks out of free ranges, and merging them back. No two holes are adjacent, and none
 * touches the wilderness. */
#ifndef SNUG_RANGES_H
#define SNUG_RANGES_H

#include "borders.h"
#include "pages.h"

/* Granules that are in no bin and no block, while an operation decides what they become. */
typedef struct {
    place start, end;
    interval clean;
} range;

static inline granules range_size(range r) {
    return r.end - r.start;
}

/* Unlists a hole that is becoming part of a range, which keeps the longer of their clean parts. */
ALWAYS_INLINE void absorb_hole(heap *h, range *r, place hole, granules size) {
    bins_remove(h, hole);
    if (UNLIKELY(size >= LARGE_HOLE)) r->clean = longer_of(r->clean, hole_at(h, hole)->clean);
}

ALWAYS_INLINE range open_hole(heap *h, place hole) {
    range r = {.start = hole, .end = hole + hole_size(h, hole)};
    absorb_hole(h, &r, hole, range_size(r));
    return r;
}

ALWAYS_INLINE range open_block(heap *h, place block, granules size, layout l) {
    unmark_block(h, block, size, l);
    return (range){.start = block, .end = block + size};
}

ALWAYS_INLINE range join_hole_before(heap *h, range r, layout l) {
    granules size = size_of_hole_before(h, r.start);
    unmark_hole_end(h, r.start, l);
    r.start -= size;
    absorb_hole(h, &r, r.start, size);
    COUNT(h, merges);
    return r;
}

ALWAYS_INLINE range join_hole_after(heap *h, range r, layout l) {
    granules size = hole_size(h, r.end);
    unmark_hole_start(h, r.end, l);
    absorb_hole(h, &r, r.end, size);
    r.end += size;
    COUNT(h, merges);
    return r;
}

ALWAYS_INLINE void close_as_hole(heap *h, range r, layout l) {
    granules size = range_size(r);
    bins_insert(h, r.start, size);
    mark_hole(h, r.start, size, l);
    if (size >= LARGE_HOLE)
        hole_at(h, r.start)->clean = overlap_of(r.clean, (interval){r.start, r.end});
}

ALWAYS_INLINE void close_as_remainder(heap *h, range r, layout l) {
    COUNT(h, splits);
    close_as_hole(h, r, l);
}

/* Makes a block at a place in a range, and holes of the rest. */
ALWAYS_INLINE void close_around_block(heap *h, range r, place block, granules size, layout l) {
    range before = {r.start, block, r.clean}, after = {block + size, r.end, r.clean};
    mark_block(h, block, size, l);
    if (range_size(before)) close_as_remainder(h, before, l);
    if (range_size(after)) close_as_remainder(h, after, l);
    if (UNLIKELY(r.clean.end))
        note_clean_taken(h, overlap_of(r.clean, (interval){block, after.start}));
}

/* Frees a range that no hole precedes. */
ALWAYS_INLINE void close_as_free(heap *h, range r, layout l) {
    if (r.end == h->top) {
        lower_top(h, r.start, l);
        consider_returning_wilderness(h);
        return;
    }
    if (hole_starts_at(h, r.end, l)) r = join_hole_after(h, r, l);
    close_as_hole(h, r, l);
    if (UNLIKELY(range_size(r) >= h->patience)) consider_returning_hole(h, r.start);
}

ALWAYS_INLINE void release_as(heap *h, place block, granules size, layout l) {
    range r = open_block(h, block, size, l);
    if (follows_hole(h, block, l)) r = join_hole_before(h, r, l);
    close_as_free(h, r, l);
}

OUT_OF_LINE void release(heap *h, place block, granules size) {
    if (layout_at(h, block) == MAPPED) {
        release_as(h, block, size, MAPPED);
    } else {
        release_as(h, block, size, TAGGED);
    }
}

/* The wilderness must have the room. */
ALWAYS_INLINE place cut_from_wilderness(heap *h, granules size, layout l) {
    place block = h->top;
    h->top += size;
    mark_block(h, block, size, l);
    return block;
}

ALWAYS_INLINE place cut_from_hole(heap *h, place hole, granules size, layout l) {
    close_around_block(h, open_hole(h, hole), hole, size, l);
    return hole;
}

#endif
