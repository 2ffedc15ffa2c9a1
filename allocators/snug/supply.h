/* Requests that neither a shelf nor an open run can serve. Each of these returns the payload, or
 * NULL. */
#ifndef SNUG_SUPPLY_H
#define SNUG_SUPPLY_H

#include "layouts.h"
#include "place.h"

enum {
    BATCH = 16,
    LEAST_BATCH = 4,
    MISSES_BEFORE_BATCH = 16,
    LARGEST_BATCHED = 16,
    UPKEEP_SHARE = 48
};

_Static_assert((int)BATCH <= SHELF_DEPTH && (int)LARGEST_BATCHED < CACHED_SIZES,
               "a batch is cached");

static inline void *payload_of(heap *h, place block) {
    return block ? address_of(h, block) : NULL;
}

OUT_OF_LINE void *supply_from_new_run(heap *h, size_t request) {
    note_searching(h);
    granules size = next_run_size(class_for(h, request));
    place block = place_block(h, size);
    if (!block) block = place_block(h, size = MIN_BLOCK);
    if (!block) return NULL;
    run_open(h, block, size, request);
    return slot_take(h, class_for(h, request));
}

/* Stocks a shelf from a hole or, without one, from the wilderness. */
ALWAYS_INLINE void stock_shelf(heap *h, place hole, granules size, size_t request, layout l) {
    granules count = hole ? granules_min(BATCH, hole_size(h, hole) / size) : BATCH;
    granules total = count * size;
    place first = hole ? cut_from_hole(h, hole, total, l) : cut_from_wilderness(h, total, l);
    unmark_block(h, first, total, l);
    for (granules number = count; number-- > 0;) {
        place block = first + number * size;
        mark_piece(h, block, size, l);
        charge_for_tag(h, block, request, l);
        cache_put(h, block, size);
    }
    h->until_upkeep -= (uint32_t)size_min(h->until_upkeep, (count - 1) * request);
}

OUT_OF_LINE void *supply_from_batch(heap *h, place hole, granules size, size_t request) {
    if (layout_at(h, hole ? hole : h->top) == MAPPED) {
        stock_shelf(h, hole, size, request, MAPPED);
    } else {
        stock_shelf(h, hole, size, request, TAGGED);
    }
    return address_of(h, cache_take(h, size));
}

/* One search and one split serve many requests for a size in demand, but only where the best fit
 * has room for several anyway. */
ALWAYS_INLINE bool is_batch_due(heap *h, place hole, granules size) {
    if (size >= h->cached_sizes) return false;
    if (shelf_note_miss(h, size) <= MISSES_BEFORE_BATCH || size > LARGEST_BATCHED) return false;
    if (hole) return hole_size(h, hole) >= LEAST_BATCH * size;
    return !would_pass_milestone(h, BATCH * size) && grow_wilderness(h, BATCH * size);
}

ALWAYS_INLINE void *supply_block(heap *h, size_t request, layout l) {
    granules size = block_size_for(request, l);
    note_searching(h);
    place hole = find_hole(h, size);
    if (is_batch_due(h, hole, size)) return supply_from_batch(h, hole, size, request);
    place block = place_found(h, hole, size, l);
    if (!block) return NULL;
    charge_for_tag(h, block, request, l);
    return address_of(h, block);
}

/* Due whenever a 48th of the heap has been placed anew. */
OUT_OF_LINE void *supply_after_upkeep(heap *h, size_t request) {
    if (request > size_min(MAX_REQUEST, h->arena->capacity)) return NULL;
    give_up_spares(h);
    review_layout(h, granules_for(request));
    granules height = h->cached_sizes ? granules_max(h->top, LARGE_HEAP) : h->top;
    h->until_upkeep = (uint32_t)(bytes_in(height) / UPKEEP_SHARE);
    layout l = layout_at_top(h);
    if (l == MAPPED && request <= LARGEST_SLOT) return supply_from_new_run(h, request);
    return supply_block(h, request, l);
}

ALWAYS_INLINE void *supply(heap *h, size_t request, layout l) {
    if (UNLIKELY(request > h->until_upkeep)) return supply_after_upkeep(h, request);
    h->until_upkeep -= (uint32_t)request;
    return supply_block(h, request, l);
}

OUT_OF_LINE void *supply_aligned(heap *h, granules size, size_t alignment) {
    note_searching(h);
    if (size < h->cached_sizes) shelf_open(h, size);
    return payload_of(h, place_aligned(h, size, alignment));
}

OUT_OF_LINE void *supply_tagged(heap *h, size_t request) {
    return supply(h, request, TAGGED);
}

OUT_OF_LINE void *supply_mapped(heap *h, size_t request) {
    return supply(h, request, MAPPED);
}

#endif
