/* The map has a word for each unit in which a block can start:
 *
 *   | owner's id: 16 | size class: 8 | units back to the chunk's header: 8 |
 *
 * So free learns all that it needs from one load, and sixteen units share a cache line. A large
 * block has no owner. Other units' words are never read.
 *
 * Words are written under the lock and read without it. An outgrown map stays where it is, since
 * a thread may still be reading it; what it says of that thread's blocks remains true.
 */
#ifndef SPRINT_MAP_H
#define SPRINT_MAP_H

#include "layout.h"

#include <string.h>

enum {
    LEAD_OWNER = 0,
    ESTATE_OWNER = UINT16_MAX - 1,
    NO_OWNER = UINT16_MAX,
    FIRST_MAP_UNITS = 32 * 1024,
    MAP_GROWTH = 8
};

static inline uint32_t map_read(const heap *h, const void *address) {
    uintptr_t origin = atomic_load_explicit(&h->map_origin, memory_order_acquire);
    map_entry *entry = (map_entry *)(origin + (uintptr_t)address / UNIT * sizeof(map_entry));
    return atomic_load_explicit(entry, memory_order_relaxed);
}

static inline uint32_t entry_owner(uint32_t entry) {
    return entry >> 16;
}

static inline size_t entry_class(uint32_t entry) {
    return entry >> 8 & UINT8_MAX;
}

static inline chunk *entry_chunk(uint32_t entry, const void *address) {
    return (chunk *)(((uintptr_t)address / UNIT - (entry & UINT8_MAX)) * UNIT);
}

/* Makes the chunk's units lead to it, as far as the one that holds its last block's start. */
static inline void map_write(heap *h, const chunk *k, const void *last_block, uint32_t owner_id,
                             size_t size_class) {
    map_entry *entries = h->map + unit_of(h, k);
    size_t farthest = unit_of(h, last_block) - unit_of(h, k);
    uint32_t entry = owner_id << 16 | (uint32_t)size_class << 8;
    for (uint32_t back = 0; back <= farthest; back++) {
        atomic_store_explicit(&entries[back], entry | back, memory_order_relaxed);
    }
}

/* The units that the map should cover, for a heap of this many and perhaps a new map on top. */
static inline size_t map_reach_for(const hl_arena *arena, size_t units) {
    size_t reach = FIRST_MAP_UNITS;
    while (reach < units + units / 16) reach *= MAP_GROWTH;
    return size_min(reach, arena->capacity / UNIT);
}

static inline size_t map_chunk_units(size_t reach) {
    return units_for(CHUNK_HEADER + reach * sizeof(map_entry));
}

/* The origin is where the word for address 0 would be, which spares free a subtraction. */
static inline void map_move(heap *h, map_entry *place, size_t reach) {
    if (h->map) memcpy(place, h->map, h->units * sizeof(map_entry));
    atomic_store_explicit(&h->map_origin,
                          (uintptr_t)place - (uintptr_t)h / UNIT * sizeof(map_entry),
                          memory_order_release);
    h->map = place;
    h->map_units = reach;
}

#endif
