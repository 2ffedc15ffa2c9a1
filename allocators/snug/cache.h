/* A few freed blocks of each small size, kept unmerged for the next request. Their neighbours take
 * them for live blocks. The cache is emptied before the heap grows. */
#ifndef SNUG_CACHE_H
#define SNUG_CACHE_H

#include "ranges.h"

#ifndef SHELF_DEPTH
#define SHELF_DEPTH 32
#endif

static inline place *next_cached(heap *h, place block) {
    return &links_at(h, block)->next;
}

ALWAYS_INLINE bool cache_has(heap *h, granules size) {
    return size < h->cached_sizes && h->cache[size].first;
}

ALWAYS_INLINE place cache_take(heap *h, granules size) {
    shelf *s = &h->cache[size];
    place block = s->first;
    s->first = *next_cached(h, block);
    s->count--;
    return block;
}

ALWAYS_INLINE bool cache_accepts(heap *h, granules size) {
    return size < h->cached_sizes && h->cache[size].count < SHELF_DEPTH;
}

ALWAYS_INLINE void cache_put(heap *h, place block, granules size) {
    shelf *s = &h->cache[size];
    *next_cached(h, block) = s->first;
    s->first = block;
    s->count++;
}

/* Returns whether it held anything. */
static inline bool cache_empty(heap *h) {
    bool held_any = false;
    for (granules size = MIN_BLOCK; size < h->cached_sizes; size++) {
        for (; cache_has(h, size); held_any = true) release(h, cache_take(h, size), size);
    }
    return held_any;
}

/* While a program frees a great deal and asks for nothing, cached blocks would only cut its free
 * ranges into pieces too small to give back. A closed shelf is empty, yet counts as full. */
OUT_OF_LINE void cache_close(heap *h) {
    cache_empty(h);
    for (granules size = 0; size < h->cached_sizes; size++) h->cache[size].count = SHELF_DEPTH;
}

/* For a size that the cache has just failed to supply. */
ALWAYS_INLINE void cache_reopen(heap *h, granules size) {
    if (size < h->cached_sizes) h->cache[size].count = 0;
    h->freed_in_a_row = 0;
}

ALWAYS_INLINE void note_freed(heap *h, granules size) {
    granules before = h->freed_in_a_row;
    h->freed_in_a_row += size;
    if (UNLIKELY(h->freed_in_a_row >= h->patience) && before < h->patience) cache_close(h);
}

#endif
