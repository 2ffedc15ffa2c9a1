/* Holes, and the lists in which they are found by size.
 *
 *   hole:  | prev | next | size |    | clean | ...    | size |    |
 *
 * The last four bytes are left for a tag, so a hole of one granule has its two sizes in one word.
 * Each doubling of size has 2^precision bins, and the last bin takes all that is larger. Below the
 * heads lies a bit for each bin that has holes.
 */
#ifndef SNUG_BINS_H
#define SNUG_BINS_H

#include "heap.h"

typedef struct {
    links links;
    granules size;
    uint32_t room_for_tag;
    granules clean; /* only in a large hole: about how much of it the kernel has taken back */
} hole_fields;

enum { BINS_PER_WORD = 32 };

static inline hole_fields *hole_at(heap *h, place hole) {
    return address_of(h, hole);
}

static inline granules hole_size(heap *h, place hole) {
    return hole_at(h, hole)->size;
}

static inline granules size_of_hole_before(heap *h, place end) {
    return hole_size(h, end - 1);
}

static inline size_t occupancy_words(size_t bin_count) {
    return (bin_count + BINS_PER_WORD - 1) / BINS_PER_WORD;
}

static inline size_t bins_bytes(size_t bin_count) {
    return (occupancy_words(bin_count) + bin_count) * sizeof(place);
}

static inline uint32_t *occupancy_of(heap *h, size_t word) {
    return h->bins - 1 - word;
}

ALWAYS_INLINE size_t bin_holding(const heap *h, granules size) {
    unsigned precision = h->bin_precision;
    unsigned shift = size_log2_floor(size >> precision | 1);
    return size_min((shift << precision) + (size >> shift), h->bin_count - 1U);
}

/* The first bin from this one on that has holes, or bin_count. */
ALWAYS_INLINE size_t next_occupied_bin(heap *h, size_t bin) {
    size_t word = bin / BINS_PER_WORD;
    if (bin >= h->bin_count) return h->bin_count;
    uint32_t occupied = *occupancy_of(h, word) & UINT32_MAX << bin % BINS_PER_WORD;
    while (!occupied) {
        if (++word * BINS_PER_WORD >= h->bin_count) return h->bin_count;
        occupied = *occupancy_of(h, word);
    }
    return word * BINS_PER_WORD + lowest_set_bit(occupied);
}

ALWAYS_INLINE void bins_insert(heap *h, place hole, granules size) {
    size_t bin = bin_holding(h, size);
    *occupancy_of(h, bin / BINS_PER_WORD) |= 1U << bin % BINS_PER_WORD;
    links_push(h, &h->bins[bin], hole);
    hole_at(h, hole)->size = hole_at(h, hole + size - 1)->size = size;
}

ALWAYS_INLINE void bins_remove(heap *h, place hole, granules size) {
    size_t bin = bin_holding(h, size);
    links_remove(h, &h->bins[bin], hole);
    *occupancy_of(h, bin / BINS_PER_WORD) ^= (uint32_t)(h->bins[bin] == 0) << bin % BINS_PER_WORD;
}

/* Empties the bins into one list, for bins_refill. */
static inline place bins_drain(heap *h) {
    place all = 0;
    for (size_t bin = 0; bin < h->bin_count; bin++) {
        for (place hole; (hole = h->bins[bin]);) {
            bins_remove(h, hole, hole_size(h, hole));
            links_push(h, &all, hole);
        }
    }
    return all;
}

static inline void bins_refill(heap *h, place all) {
    for (place hole = all; hole; hole = all) {
        all = links_at(h, hole)->next;
        bins_insert(h, hole, hole_size(h, hole));
    }
}

#endif
