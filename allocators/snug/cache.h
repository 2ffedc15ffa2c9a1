/* A few freed blocks of each small size, kept unmerged for the next request. Their neighbours take
 * them for live blocks. spares.h says when they are merged. */
#ifndef SNUG_CACHE_H
#define SNUG_CACHE_H

#include "ranges.h"

enum { CACHED_SIZES = 64, SHELF_DEPTH = 64 };

ALWAYS_INLINE bool cache_has(heap *h, granules size) {
    return size < h->cached_sizes && shelf_for(h, size)->first;
}

ALWAYS_INLINE place cache_take(heap *h, granules size) {
    shelf *s = shelf_for(h, size);
    place block = s->first;
    s->first = links_at(h, block)->next;
    s->count--;
    return block;
}

ALWAYS_INLINE bool cache_accepts(heap *h, granules size) {
    return size < h->cached_sizes && shelf_for(h, size)->count < SHELF_DEPTH;
}

ALWAYS_INLINE void cache_put(heap *h, place block, granules size) {
    shelf *s = shelf_for(h, size);
    links_at(h, block)->next = s->first;
    s->first = block;
    s->count++;
}

OUT_OF_LINE void shelf_empty(heap *h, granules size) {
    shelf_for(h, size)->misses = 0;
    while (cache_has(h, size)) release(h, cache_take(h, size), size);
}

/* Returns whether it held anything. Emptying a shelf may move the tables. */
static inline bool cache_empty(heap *h) {
    bool held_any = false;
    const shelf *shelves = shelf_for(h, 0);
    for (granules size = MIN_BLOCK, count = h->cached_sizes; size < count; size++) {
        if (!shelves[size].first) continue;
        shelf_empty(h, size);
        shelves = shelf_for(h, 0);
        held_any = true;
    }
    return held_any;
}

/* A closed shelf is empty, yet counts as full. */
static inline void cache_close(heap *h) {
    cache_empty(h);
    for (granules size = 0; size < h->cached_sizes; size++)
        *shelf_for(h, size) = (shelf){.count = SHELF_DEPTH};
}

static inline void shelf_open(heap *h, granules size) {
    shelf *s = shelf_for(h, size);
    if (!s->first) s->count = 0;
}

/* Opens an empty shelf, and returns how often it has missed, up to a point. */
ALWAYS_INLINE unsigned shelf_note_miss(heap *h, granules size) {
    shelf *s = shelf_for(h, size);
    s->count = 0;
    if (s->misses < UINT8_MAX) s->misses++;
    return s->misses;
}

#endif
