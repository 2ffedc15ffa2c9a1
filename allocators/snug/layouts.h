/* Policy: tags or the map.
 *
 * A heap starts with tags, and maps its blocks once tags have cost it more than the map would. A
 * program's first blocks say little about the rest, though, so a map that a small heap chose is on
 * trial: it ends where the heap becomes large, and tags above it take the measure again.
 */
#ifndef SNUG_LAYOUTS_H
#define SNUG_LAYOUTS_H

#include "growth.h"

/* The margins pay for the map's fixed part, and keep chance from deciding. */
enum { MAP_SHARE = 96, SMALL_MARGIN = 8, LARGE_MARGIN = 128 };

static inline bool map_would_pay(const heap *h) {
    if (!h->may_map || layout_at_top(h) == MAPPED) return false;
    granules margin = h->end < LARGE_HEAP && !h->mapped_end ? SMALL_MARGIN : LARGE_MARGIN;
    return h->lost_to_tags > (h->end - h->mapped_end) / MAP_SHARE + margin;
}

/* No block moves: each gains the four bytes of its neighbour's tag. */
OUT_OF_LINE bool map_everything(heap *h) {
    place first_tagged = h->mapped_end;
    shape s = shape_of(h);
    s.mapped_end = EVERYWHERE;
    if (!reshape(h, s)) return false;

    map_write(h->map, h->top, BITS_10);
    for (place at = granules_max(first_tagged, FIRST_PLACE); at < h->top;) {
        bool is_hole = hole_starts_at(h, at, TAGGED);
        granules size = is_hole ? hole_size(h, at) : block_size(h, at, TAGGED);
        is_hole ? mark_hole(h, at, size, MAPPED) : mark_block(h, at, size, MAPPED);
        at += size;
    }
    h->lost_to_tags = 0;
    h->is_map_on_trial = !first_tagged && h->end < LARGE_HEAP;
    if (first_tagged) release(h, first_tagged - FENCE_SIZE, FENCE_SIZE);
    return true;
}

/* Fences the map off at the top. */
OUT_OF_LINE void end_trial(heap *h) {
    h->is_map_on_trial = false;
    if (!grow_wilderness(h, FENCE_SIZE)) return;
    cut_from_wilderness(h, FENCE_SIZE, MAPPED);
    *tag_of(h, h->top) = 0;
    shape s = shape_of(h);
    s.mapped_end = h->top;
    reshape(h, s);
}

/* Comes before a block of about this size is placed. */
static inline void review_layout(heap *h, granules size) {
    if (h->is_map_on_trial && (size_t)h->top + size >= LARGE_HEAP) {
        end_trial(h);
    } else if (map_would_pay(h)) {
        map_everything(h);
    }
}

#endif
