/* Holes, and the lists in which they are found by size.
 *
 *   hole:  | prev | next | size |   | clean | ...     | size |   |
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
    interval clean; /* only in a large hole: a part that the kernel has taken back */
} hole_fields;

enum { BINS_PER_WORD = 64 };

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
    return occupancy_words(bin_count) * sizeof(uint64_t) + bin_count * sizeof(place);
}

static inline uint64_t *occupancy_of(heap *h, size_t word) {
    return (uint64_t *)h->bins - 1 - word;
}

static inline uint64_t occupancy_bit(size_t bin) {
    return UINT64_C(1) << bin % BINS_PER_WORD;
}

/* The first hole in a bin links back to the bin's number, counted down from the last place. */
static inline place link_to_bin(size_t bin) {
    return ~(place)bin;
}

ALWAYS_INLINE size_t bin_holding(const heap *h, granules size) {
    unsigned precision = h->bin_precision;
    unsigned shift = size_log2_floor(size >> precision | 1);
    return granules_min((shift << precision) + (size >> shift), h->bin_count - 1U);
}

/* Whether a bin is for one size alone, which is then its number. */
static inline bool is_exact_bin(const heap *h, size_t bin) {
    return bin < (2U << h->bin_precision) - 2;
}

/* The first bin from this one on that has holes, or NO_BIN. It may be one past the last. */
enum { NO_BIN = UINT8_MAX };

ALWAYS_INLINE size_t next_occupied_bin(heap *h, size_t bin) {
    uint64_t occupied = *occupancy_of(h, bin / BINS_PER_WORD) >> bin % BINS_PER_WORD;
    while (!occupied) {
        bin = (bin | (BINS_PER_WORD - 1)) + 1;
        if (bin >= h->bin_count) return NO_BIN;
        occupied = *occupancy_of(h, bin / BINS_PER_WORD);
    }
    return bin + lowest_set_bit(occupied);
}

ALWAYS_INLINE void bins_insert(heap *h, place hole, granules size) {
    size_t bin = bin_holding(h, size);
    place *head = &h->bins[bin];
    *occupancy_of(h, bin / BINS_PER_WORD) |= occupancy_bit(bin);
    links_push(h, head, hole);
    links_at(h, hole)->prev = link_to_bin(bin);
    hole_at(h, hole)->size = hole_at(h, hole + size - 1)->size = size;
}

ALWAYS_INLINE void bins_remove(heap *h, place hole) {
    place prev = links_at(h, hole)->prev, next = links_at(h, hole)->next;
    if (prev < MAX_END) {
        links_at(h, prev)->next = next;
    } else {
        size_t bin = link_to_bin(prev);
        place *head = &h->bins[bin];
        *occupancy_of(h, bin / BINS_PER_WORD) ^= (uint64_t)!next << bin % BINS_PER_WORD;
        *head = next;
    }
    links_at(h, next)->prev = prev;
}

/* Empties the bins into one list, for bins_refill. */
static inline place bins_drain(heap *h) {
    place all = 0;
    for (size_t bin = 0; bin < h->bin_count; bin++) {
        for (place hole; (hole = h->bins[bin]);) {
            bins_remove(h, hole);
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
