/* When free memory goes back to the kernel.
 *
 * A page that is given back and needed again costs as much as hundreds of allocations. So a range
 * goes back only once it exceeds the heap's patience, and patience grows by twice what had to be
 * fetched again.
 *
 * Apart from that, a heap that takes pages from the kernel gives as many idle ones in trade, which
 * keeps its peak down. Only growth to a new height earns the credit for that, so it ends once the
 * heap has settled.
 */
#ifndef SNUG_PAGES_H
#define SNUG_PAGES_H

#include "tables.h"

#define LARGE_HOLE KILOBYTES(16)
#define FIRST_PATIENCE KILOBYTES(256)
#define MOST_PATIENCE KILOBYTES(64 * 1024)
enum { CREDIT_SHARE = 8, MOST_LOOKS = 128 };

static inline interval clean_part(heap *h, place hole, granules size) {
    return size >= LARGE_HOLE ? hole_at(h, hole)->clean : (interval){0};
}

static inline granules dirty_size(heap *h, place hole) {
    return hole_size(h, hole) - length_of(clean_part(h, hole, hole_size(h, hole)));
}

/* Returns how much of a large hole may have been in memory. */
OUT_OF_LINE granules discard_hole(heap *h, place hole) {
    hole_fields *fields = hole_at(h, hole);
    granules dirty = dirty_size(h, hole);
    h->arena->discard(h->arena, fields + 1, bytes_in(fields->size - 1) - sizeof *fields);
    fields->clean = (interval){hole, hole + fields->size};
    return dirty;
}

static inline void spend_credit(heap *h, size_t traded) {
    h->trade_credit -= (granules)size_min(traded, h->trade_credit);
}

static inline void note_returned(heap *h, granules size) {
    h->returned = (granules)size_min((size_t)h->returned + size, h->highest_end);
}

static inline void note_fetched(heap *h, granules size) {
    granules regretted = granules_min(size, h->returned);
    h->returned -= regretted;
    spend_credit(h, regretted);
    h->patience = (granules)size_min(h->patience + 2 * (size_t)regretted, MOST_PATIENCE);
}

static inline void consider_returning_hole(heap *h, place hole) {
    if (dirty_size(h, hole) >= h->patience && h->may_return)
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

/* Gives back about as much as the heap has just taken, from its largest holes. */
OUT_OF_LINE size_t trade_holes_for(heap *h, granules taken) {
    size_t traded = 0, looks = MOST_LOOKS;
    for (size_t bin = h->bin_count; bin-- > bin_holding(h, LARGE_HOLE);) {
        for (place hole = h->bins[bin]; hole; hole = links_at(h, hole)->next) {
            if (dirty_size(h, hole) >= LARGE_HOLE) traded += discard_hole(h, hole);
            if (traded >= taken || --looks == 0) return traded;
        }
    }
    return traded;
}

static inline void note_growth(heap *h, granules growth) {
    granules novel = h->end - granules_min(h->end, h->highest_end);
    h->highest_end += novel;
    note_fetched(h, growth - novel);
    if (!h->may_return || h->end < LARGE_HEAP) return;

    h->trade_credit = (granules)size_min((size_t)h->trade_credit + novel, h->end / CREDIT_SHARE);
    size_t traded = h->trade_credit ? trade_holes_for(h, growth) : 0;
    if (!novel) spend_credit(h, traded);
}

/* A block has taken this much of a hole's clean part. Small ones share a trade. */
OUT_OF_LINE void note_clean_taken(heap *h, interval part) {
    granules taken = length_of(part);
    note_fetched(h, taken);
    if (!h->trade_credit || part.start / LARGE_HOLE == part.end / LARGE_HOLE) return;
    size_t traded = trade_holes_for(h, taken);
    bool is_more_than_slack = h->end - h->top >= LARGE_HOLE + h->end / 128;
    if (traded < taken && is_more_than_slack) {
        traded += h->end - h->top;
        return_wilderness(h);
    }
    spend_credit(h, traded);
}

#endif
