/* Requests of 16 bytes or less, in a mapped heap. A run is an ordinary block that is cut into slots
 * of 4, 8 or 16 bytes:
 *
 *   | prev | next | vacant | live | slot_size | size | slot | slot | ...
 *
 * No slot starts a block, so the map tells a slot from a block, and leads back to its run.
 */
#ifndef SNUG_RUNS_H
#define SNUG_RUNS_H

#include "ranges.h"

enum { SMALLEST_SLOT = 4, LARGEST_SLOT = 16, SHORTEST_RUN = 4, LONGEST_RUN = MAP_WORD };

/* Bytes from the start of a run. A vacant slot holds that of the next, or 0. */
typedef uint16_t slot_offset;

typedef struct {
    links links;
    slot_offset vacant;
    uint16_t live, slot_size, size;
} run;

_Static_assert(sizeof(run) == GRANULE, "slots start at the run's second granule");
_Static_assert(SMALLEST_SLOT << (SLOT_CLASSES - 1) == LARGEST_SLOT, "each class doubles the last");

static inline run *run_at(heap *h, place at) {
    return address_of(h, at);
}

static inline slot_offset *slot_at(run *r, size_t offset) {
    return (slot_offset *)((unsigned char *)r + offset);
}

static inline size_t class_number(size_t request) {
    return (size_t)(request > SMALLEST_SLOT) + (request > 2 * SMALLEST_SLOT);
}

static inline slot_class *class_for(heap *h, size_t request) {
    return &slot_classes(h)[class_number(request)];
}

static inline bool is_slot(heap *h, const void *ptr) {
    return !map_bit(h->map, place_of(h, ptr));
}

static inline run *run_around(heap *h, const void *slot) {
    return run_at(h, map_block_around(h->map, place_of(h, slot)));
}

/* Longer runs need fewer headers, and shorter ones leave fewer slots idle. The sum is least near
 * twice the square root of what the class holds. */
static inline granules next_run_size(const slot_class *class) {
    granules root = 2U << size_log2_floor(class->held | 1) / 2;
    return granules_min(granules_max(root, SHORTEST_RUN), LONGEST_RUN);
}

static inline void run_open(heap *h, place block, granules size, size_t request) {
    run *r = run_at(h, block);
    *r = (run){.slot_size = (uint16_t)(SMALLEST_SLOT << class_number(request)),
               .size = (uint16_t)size};
    for (size_t offset = bytes_in(size); (offset -= r->slot_size) >= sizeof *r;) {
        *slot_at(r, offset) = r->vacant;
        r->vacant = (slot_offset)offset;
    }
    links_push(h, &class_for(h, request)->open, block);
    class_for(h, request)->held += size;
}

OUT_OF_LINE void run_close(heap *h, run *r) {
    slot_class *class = class_for(h, r->slot_size);
    links_remove(h, &class->open, place_of(h, r));
    class->held -= r->size;
    release(h, place_of(h, r), r->size);
}

ALWAYS_INLINE void run_relist(heap *h, place at, place *from, place *to) {
    links_remove(h, from, at);
    links_push(h, to, at);
}

/* The class must have an open run. */
ALWAYS_INLINE void *slot_take(heap *h, slot_class *class) {
    run *r = run_at(h, class->open);
    slot_offset *slot = slot_at(r, r->vacant);
    r->vacant = *slot;
    r->live++;
    if (!r->vacant) run_relist(h, class->open, &class->open, &class->full);
    return slot;
}

/* Returns whether that left the run empty. */
ALWAYS_INLINE bool slot_free(heap *h, run *r, void *slot) {
    if (!r->vacant) {
        slot_class *class = class_for(h, r->slot_size);
        run_relist(h, place_of(h, r), &class->full, &class->open);
    }
    *(slot_offset *)slot = r->vacant;
    r->vacant = (slot_offset)((unsigned char *)slot - (unsigned char *)r);
    return --r->live == 0;
}

#endif
