/* Policy: which hole serves. It is the smallest that fits. */
#ifndef SNUG_SEARCH_H
#define SNUG_SEARCH_H

#include "growth.h"

/* A longer search than the first makes the bins finer. The finest hold holes so much alike that
 * the second is enough. */
enum { LONG_SEARCH = 16, ENOUGH_STEPS = 8 };

/* Returns the best hole in the first bin, from this occupied one on, that has one, or 0. A hole's
 * rank is what it has to spare and then its place; one that is too small wraps around to the end.
 */
OUT_OF_LINE place search_bins(heap *h, size_t bin, granules size) {
    bool is_finest = h->bin_precision == FINEST_PRECISION;
    uint64_t none = (uint64_t)(0 - size) << 32, best = none;
    size_t steps = 0;
    for (; bin != NO_BIN; bin = next_occupied_bin(h, bin + 1)) {
        size_t limit = is_finest ? steps + ENOUGH_STEPS : SIZE_MAX;
        for (place hole = h->bins[bin]; hole && steps < limit; hole = links_at(h, hole)->next) {
            granules spare = hole_size(h, hole) - size;
            best = size_min(best, (uint64_t)spare << 32 | hole);
            steps++;
            if (spare == 0) break;
        }
        if (best != none) break;
    }
    if (UNLIKELY(h->is_counted)) counters->inspected += steps;
    if (UNLIKELY(steps > LONG_SEARCH) && !is_finest) refine_bins(h);
    return (place)best;
}

/* Returns 0 if it finds none. */
ALWAYS_INLINE place find_hole(heap *h, granules size) {
    COUNT(h, searches);
    size_t own = bin_holding(h, size), bin = next_occupied_bin(h, own);
    if (bin == NO_BIN) return 0;
    place first = h->bins[bin];
    bool is_best = is_exact_bin(h, bin) || (bin > own && !links_at(h, first)->next);
    if (!is_best) return search_bins(h, bin, size);
    COUNT(h, inspected);
    return first;
}

static inline granules lead_to_align(heap *h, place at, size_t alignment) {
    return granules_for(padding_to_align(address_of(h, at), alignment));
}

/* The same for an aligned block, which a small hole may happen to suit. After so many tries, it
 * settles for a hole that must. */
OUT_OF_LINE place find_aligned_hole(heap *h, granules size, size_t alignment, size_t tries) {
    COUNT(h, searches);
    size_t bin = next_occupied_bin(h, bin_holding(h, size));
    for (; bin != NO_BIN; bin = next_occupied_bin(h, bin + 1)) {
        place best = 0;
        for (place hole = h->bins[bin]; hole && tries; hole = links_at(h, hole)->next, tries--) {
            COUNT(h, inspected);
            if (hole_size(h, hole) < size + lead_to_align(h, hole, alignment)) continue;
            if (!best || hole_size(h, hole) < hole_size(h, best)) best = hole;
        }
        if (best) return best;
        if (!tries) return find_hole(h, size + granules_for(alignment) - 1);
    }
    return 0;
}

#endif
