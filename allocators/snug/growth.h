/* Policy: how far the heap grows, and which tables it can afford. */
#ifndef SNUG_GROWTH_H
#define SNUG_GROWTH_H

#include "cache.h"
#include "runs.h"

#ifndef CACHE_FROM
#define CACHE_FROM 512
#endif
#ifndef MOST_CACHED
#define MOST_CACHED 64
#endif
#define LARGE_HEAP KILOBYTES(CACHE_FROM)
enum { FINEST_PRECISION = 4, SLACK_SHARE = 1024 };

/* One bin for all holes; 2 for each doubling up to 4 KiB; and so on, to 16 for each up to 8 MiB. */
static inline shape with_precision(shape s, unsigned precision) {
    static const uint16_t bin_counts[FINEST_PRECISION + 1] = {1, 15, 31, 62, 256};
    s.bin_precision = (uint8_t)precision;
    s.bin_count = bin_counts[precision];
    return s;
}

OUT_OF_LINE void refine_bins(heap *h) {
    reshape(h, with_precision(shape_of(h), h->bin_precision + 1U));
}

/* A large heap has fine bins and a cache. Slack spares the tables a move for each new block. */
static inline shape comfortable_shape(const heap *h, place end) {
    shape s = shape_of(h);
    bool is_large = end >= LARGE_HEAP;
    s.end = end + (is_large || h->map ? granules_min(end / SLACK_SHARE, MAX_END - end) : 0);
    if (!is_large) return s;
    s.cached_sizes = h->may_cache ? MOST_CACHED : 0;
    return with_precision(s, FINEST_PRECISION);
}

/* Sees to it that the wilderness has this much room. */
OUT_OF_LINE bool grow_wilderness(heap *h, size_t room) {
    if (room <= h->end - h->top) return true;
    if (room > MAX_END - h->top) return false;
    shape bare = shape_of(h);
    bare.end = h->top + (granules)room;
    granules growth = bare.end - h->end;
    if (extent_of(bare) > h->arena->capacity) return false;

    if (h->may_return && h->end >= LARGE_HEAP) trade_holes_for(h, growth);
    note_fetched(h, growth);
    return reshape(h, comfortable_shape(h, bare.end)) || reshape(h, bare);
}

/* Merges all that was kept for speed. Returns whether there was any. */
OUT_OF_LINE bool give_up_spares(heap *h) {
    bool had_runs = close_kept_runs(h);
    return cache_empty(h) || had_runs;
}

#ifndef MAP_MARGIN
#define MAP_MARGIN 8
#endif
#ifndef MAP_SHARE
#define MAP_SHARE 96
#endif
/* The margin pays for the map's fixed part, and keeps chance from deciding. */
ALWAYS_INLINE bool map_would_pay(const heap *h) {
    return h->lost_to_tags > h->end / MAP_SHARE + MAP_MARGIN && h->may_map;
}

/* No block moves: each gains the four bytes of its neighbour's tag. There is no way back. */
OUT_OF_LINE bool switch_to_map(heap *h) {
    shape s = shape_of(h);
    s.is_mapped = true;
    if (!reshape(h, s)) return false;

    map_write(h->map, h->top, BITS_10);
    for (place at = FIRST_PLACE; at < h->top;) {
        bool is_hole = hole_starts_at(h, at, TAGGED);
        granules size = is_hole ? hole_size(h, at) : block_size(h, at, TAGGED);
        is_hole ? mark_hole(h, at, size, MAPPED) : mark_block(h, at, size, MAPPED);
        at += size;
    }
    h->lost_to_tags = 0;
    return true;
}

#endif
