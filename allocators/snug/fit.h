/* Policy: where a new block goes. */
#ifndef SNUG_FIT_H
#define SNUG_FIT_H

#include "growth.h"

#ifndef LONG_SEARCH
#define LONG_SEARCH 32
#endif
#ifndef ENOUGH
#define ENOUGH 8
#endif

/* The smallest hole in a bin that is large enough, or 0. */
ALWAYS_INLINE place best_in_bin(heap *h, size_t bin, granules size, size_t *steps) {
    place best = 0;
    granules least_spare = UINT32_MAX - size;
    bool is_finest = h->bin_precision == FINEST_PRECISION;
    size_t limit = is_finest ? *steps + ENOUGH : SIZE_MAX;
    for (place hole = h->bins[bin]; hole && *steps < limit; hole = links_at(h, hole)->next) {
        granules spare = hole_size(h, hole) - size;
        ++*steps;
        COUNT(h, inspected);
        if (spare == 0) return hole;
        if (spare <= least_spare) best = hole, least_spare = spare;
    }
    return best;
}

ALWAYS_INLINE place find_hole(heap *h, granules size) {
    COUNT(h, searches);
    size_t steps = 0;
    place hole = 0;
    for (size_t bin = bin_holding(h, size); !hole; bin++) {
        bin = next_occupied_bin(h, bin);
        if (bin == h->bin_count) break;
        if (bin < 2U << h->bin_precision && bin + 1 < h->bin_count) {
            COUNT(h, inspected);
            return h->bins[bin];
        }
        hole = best_in_bin(h, bin, size, &steps);
    }
    if (UNLIKELY(steps > LONG_SEARCH) && h->bin_precision < FINEST_PRECISION) refine_bins(h);
    return hole;
}

ALWAYS_INLINE place cut_from_hole(heap *h, place hole, granules size, layout l) {
    close_around_block(h, open_hole(h, hole), hole, size, l);
    return hole;
}

/* The last resort before a refusal: the searches above look at only the front of a long list. */
OUT_OF_LINE place find_any_hole(heap *h, granules size) {
    for (size_t bin = bin_holding(h, size); bin < h->bin_count; bin++) {
        for (place hole = h->bins[bin]; hole; hole = links_at(h, hole)->next)
            if (hole_size(h, hole) >= size) return hole;
    }
    return 0;
}

OUT_OF_LINE place place_in_full_heap(heap *h, granules size) {
    place hole = give_up_spares(h) ? find_hole(h, size) : 0;
    if (!hole && grow_wilderness(h, size)) return cut_from_wilderness(h, size, layout_of(h));
    if (!hole) hole = find_any_hole(h, size);
    return hole ? cut_from_hole(h, hole, size, layout_of(h)) : 0;
}

/* Returns a new block, or 0. */
ALWAYS_INLINE place place_block(heap *h, granules size, layout l) {
    place hole = find_hole(h, size);
    if (hole) return cut_from_hole(h, hole, size, l);
    return size <= h->end - h->top ? cut_from_wilderness(h, size, l) : place_in_full_heap(h, size);
}

#endif
