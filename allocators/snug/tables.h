/* The tables, which lie above the blocks and move with the break. So they are never larger than
 * the heap needs, and leave no holes behind when they grow.
 *
 *   | bins | cache | runs' classes | map |       all but the bins are optional
 *   ^ end                                ^ break
 */
#ifndef SNUG_TABLES_H
#define SNUG_TABLES_H

#include "bins.h"
#include "map.h"

/* The cached blocks of one size. */
typedef struct {
    place first;
    uint8_t count;
    uint8_t misses; /* since the shelf last had blocks to spare */
} shelf;

typedef struct {
    place milestone;         /* the cache is emptied before the top passes this */
    granules freed_in_a_row; /* merged since the last search for a hole */
    shelf shelves[];
} cache;

static inline cache *cache_of(heap *h) {
    return (cache *)(h->bins + h->bin_count);
}

static inline shelf *shelf_for(heap *h, granules size) {
    return &cache_of(h)->shelves[size];
}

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
    place end, mapped_end;
    uint8_t cached_sizes, bin_count, bin_precision;
} shape;

static inline shape shape_of(const heap *h) {
    return (shape){h->end, h->mapped_end, h->cached_sizes, h->bin_count, h->bin_precision};
}

static inline granules mapped_part(shape s) {
    return granules_min(s.end, s.mapped_end);
}

enum { BINS_TABLE, CACHE_TABLE, MAP_TABLE, TABLE_COUNT };

/* Each table's distance from the base, and then the break's. */
typedef struct {
    size_t of[TABLE_COUNT + 1];
} offsets;

static inline offsets offsets_in(shape s) {
    size_t bins = bytes_in(s.end);
    size_t shelves = bins + bins_bytes(s.bin_count);
    size_t map = shelves + (s.cached_sizes ? sizeof(cache) + s.cached_sizes * sizeof(shelf) : 0);
    if (!s.mapped_end) return (offsets){{bins, shelves, map, map}};
    map = size_align_up(map, sizeof(uint64_t));
    size_t map_size = SLOT_CLASSES * sizeof(slot_class) + map_bytes(mapped_part(s));
    return (offsets){{bins, shelves, map, map + map_size}};
}

static inline size_t extent_of(shape s) {
    return offsets_in(s).of[TABLE_COUNT];
}

static inline void tables_adopt(heap *h, shape s) {
    unsigned char *base = (unsigned char *)h;
    offsets at = offsets_in(s);
    h->end = s.end;
    h->mapped_end = s.mapped_end;
    h->cached_sizes = s.cached_sizes;
    h->bin_count = s.bin_count;
    h->bin_precision = s.bin_precision;
    h->bins = (place *)((uint64_t *)(base + at.of[BINS_TABLE]) + occupancy_words(s.bin_count));
    if (s.mapped_end) h->map = (uint64_t *)((slot_class *)(base + at.of[MAP_TABLE]) + SLOT_CLASSES);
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

/* Gives the heap another shape, or fails and changes nothing. */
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
