/* Policy: how far the heap grows, and which tables it can afford. */
#ifndef SNUG_GROWTH_H
#define SNUG_GROWTH_H

#include "cache.h"

enum { FINEST_PRECISION = 4 };

/* One bin for all holes; 2 for each doubling up to 4 KiB; and so on, to 16 for each up to 8 MiB. */
static inline shape with_precision(shape s, unsigned precision) {
    static const uint8_t bin_counts[FINEST_PRECISION + 1] = {1, 15, 31, 62, 255};
    s.bin_precision = (uint8_t)precision;
    s.bin_count = bin_counts[precision];
    return s;
}

OUT_OF_LINE void refine_bins(heap *h) {
    reshape(h, with_precision(shape_of(h), h->bin_precision + 1U));
}

/* Slack spares the tables a move for each new block. A long map is slow enough to move to be worth
 * more of it. */
static inline granules slack_for(shape s) {
    if (s.end < LARGE_HEAP && !s.mapped_end) return 0;
    granules slack = s.end / 1024;
    return mapped_part(s) < KILOBYTES(16 * 1024) ? slack : slack + mapped_part(s) / 256;
}

/* A large heap has the finest bins, and a cache. */
static inline shape with_comforts(const heap *h, shape s) {
    s.end += granules_min(slack_for(s), MAX_END - s.end);
    if (s.end < LARGE_HEAP) return s;
    s.cached_sizes = h->may_cache ? CACHED_SIZES : 0;
    return with_precision(s, FINEST_PRECISION);
}

/* Sees to it that the wilderness has this much room. */
OUT_OF_LINE bool grow_wilderness(heap *h, size_t room) {
    if (room <= h->end - h->top) return true;
    if (room > MAX_END - h->top) return false;
    place old_end = h->end;
    shape bare = shape_of(h);
    bare.end = h->top + (granules)room;
    if (!reshape(h, with_comforts(h, bare)) && !reshape(h, bare)) return false;
    note_growth(h, h->end - old_end);
    return true;
}

#endif
