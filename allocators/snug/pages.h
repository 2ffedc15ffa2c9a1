/* When free memory goes back to the kernel.
 *
 * A page that is given back and needed again costs as much as hundreds of allocations. So a range
 * goes back only once it exceeds the heap's patience, and patience grows by twice what had to be
 * fetched again. Apart from that, a heap that must grow past its large holes gives them in trade.
 */
#ifndef SNUG_PAGES_H
#define SNUG_PAGES_H

#include "tables.h"

#define LARGE_HOLE KILOBYTES(16)
#define FIRST_PATIENCE KILOBYTES(256)
#define MOST_PATIENCE KILOBYTES(64 * 1024)

ALWAYS_INLINE granules clean_part(heap *h, place hole, granules size) {
    return size >= LARGE_HOLE ? hole_at(h, hole)->clean : 0;
}

/* Returns how much of the hole was in memory. */
OUT_OF_LINE granules discard_hole(heap *h, place hole) {
    hole_fields *fields = hole_at(h, hole);
    granules dirty = fields->size - fields->clean;
    h->arena->discard(h->arena, fields + 1, bytes_in(fields->size - 1) - sizeof *fields);
    fields->clean = fields->size;
    return dirty;
}

static inline void note_returned(heap *h, granules size) {
    h->returned = granules_min(h->returned + granules_min(size, MOST_PATIENCE), MOST_PATIENCE);
}

static inline void note_fetched(heap *h, granules size) {
    granules regretted = granules_min(size, h->returned);
    h->returned -= regretted;
    h->patience = granules_min(h->patience + 2 * regretted, MOST_PATIENCE);
}

static inline void consider_returning_hole(heap *h, place hole) {
    hole_fields *fields = hole_at(h, hole);
    if (fields->size - fields->clean >= h->patience && h->may_return)
        note_returned(h, discard_hole(h, hole));
}

OUT_OF_LINE void return_wilderness(heap *h) {
    shape s = shape_of(h);
    note_returned(h, h->end - h->top);
    s.end = h->top;
    reshape(h, s);
}

ALWAYS_INLINE void consider_returning_wilderness(heap *h) {
    if (UNLIKELY(h->end - h->top >= h->patience) && h->may_return) return_wilderness(h);
}

/* Gives back about as much as the heap is about to gain, from the largest holes. */
static inline void trade_holes_for(heap *h, granules growth) {
    size_t traded = 0;
    for (size_t bin = h->bin_count; bin-- > bin_holding(h, LARGE_HOLE);) {
        for (place hole = h->bins[bin]; hole && traded < growth; hole = links_at(h, hole)->next) {
            granules size = hole_size(h, hole);
            if (size - clean_part(h, hole, size) >= LARGE_HOLE) traded += discard_hole(h, hole);
        }
    }
}

#endif
