/* The tables, which lie above the blocks and move with the break. So they are never larger than
 * the heap needs, and leave no holes behind when they grow.
 *
 *   | bins | cache | runs' classes | map |       the last two only in a mapped heap
 *   ^ end                                ^ break
 */
#ifndef SNUG_TABLES_H
#define SNUG_TABLES_H

#include "bins.h"
#include "map.h"

/* The cached blocks of one size. */
typedef struct shelf {
    place first;
    uint32_t count;
} shelf;

/* The runs of one slot size. */
typedef struct {
    place open, full; /* those with a vacant slot, and the rest */
    size_t held;      /* granules, in all of them */
} slot_class;

enum { SLOT_CLASSES = 3 };

static inline slot_class *slot_classes(heap *h) {
    return (slot_class *)h->map - SLOT_CLASSES;
}

/* All that decides where the tables are. */
typedef struct {
    place end;
    granules cached_sizes;
    uint16_t bin_count;
    uint8_t bin_precision;
    bool is_mapped;
} shape;

static inline shape shape_of(const heap *h) {
    return (shape){h->end, h->cached_sizes, h->bin_count, h->bin_precision, h->map != NULL};
}

enum { BINS_TABLE, CACHE_TABLE, MAP_TABLE, TABLE_COUNT };

/* Each table's distance from the base, and then the break's. */
typedef struct {
    size_t of[TABLE_COUNT + 1];
} offsets;

static inline offsets offsets_in(shape s) {
    size_t bins = bytes_in(s.end);
    size_t cache = bins + size_align_up(bins_bytes(s.bin_count), sizeof(uint64_t));
    size_t map = cache + s.cached_sizes * sizeof(shelf);
    size_t map_size = s.is_mapped ? SLOT_CLASSES * sizeof(slot_class) + map_bytes(s.end) : 0;
    return (offsets){{bins, cache, map, map + map_size}};
}

static inline size_t extent_of(shape s) {
    return offsets_in(s).of[TABLE_COUNT];
}

static inline void tables_adopt(heap *h, shape s) {
    unsigned char *base = (unsigned char *)h;
    offsets at = offsets_in(s);
    h->end = s.end;
    h->cached_sizes = s.cached_sizes;
    h->bin_count = s.bin_count;
    h->bin_precision = s.bin_precision;
    h->bins = (place *)(base + at.of[BINS_TABLE]) + occupancy_words(s.bin_count);
    h->cache = (shelf *)(base + at.of[CACHE_TABLE]);
    h->map = s.is_mapped ? (uint64_t *)((slot_class *)(base + at.of[MAP_TABLE]) + SLOT_CLASSES) : 0;
}

/* Tables that go down move first to last, and then those that go up move last to first, so that
 * none lands on one that has yet to move. What a table gains is zeroed. */
static inline void tables_move(unsigned char *base, offsets from, offsets to) {
    size_t kept[TABLE_COUNT];
    for (size_t t = 0; t < TABLE_COUNT; t++) {
        kept[t] = size_min(from.of[t + 1] - from.of[t], to.of[t + 1] - to.of[t]);
        if (to.of[t] < from.of[t]) memmove(base + to.of[t], base + from.of[t], kept[t]);
    }
    for (size_t t = TABLE_COUNT; t-- > 0;) {
        if (to.of[t] > from.of[t]) memmove(base + to.of[t], base + from.of[t], kept[t]);
        memset(base + to.of[t] + kept[t], 0, to.of[t + 1] - to.of[t] - kept[t]);
    }
}

/* Gives the heap another shape, or fails and changes nothing. Only empty shelves may be dropped. */
OUT_OF_LINE bool reshape(heap *h, shape s) {
    size_t extent = extent_of(shape_of(h)), new_extent = extent_of(s);
    if (new_extent > extent && !break_raise(h->arena, new_extent - extent)) return false;

    place unbinned = s.bin_count != h->bin_count ? bins_drain(h) : 0;
    tables_move((unsigned char *)h, offsets_in(shape_of(h)), offsets_in(s));
    tables_adopt(h, s);
    bins_refill(h, unbinned);
    if (new_extent < extent) break_lower(h->arena, extent - new_extent);
    return true;
}

#endif
