#include "workloads/id_map.h"

#include "support/clock.h"
#include "support/memory.h"
#include "support/random.h"

#include <sys/mman.h>

/* Addresses are multiples of 16, and close ones tend to be used together. Each run of 8 is kept
 * together, since cache misses are most of the time that a log takes to load. */
static size_t home_of(const id_map *map, uint64_t id) {
    const uint64_t within_run = 7 << 4;
    return (scramble((id & ~within_run) ^ map->key) ^ (id & within_run) >> 4) & (map->capacity - 1);
}

static size_t next_place(const id_map *map, size_t place) {
    return (place + 1) & (map->capacity - 1);
}

static size_t steps_between(const id_map *map, size_t from, size_t to) {
    return (to - from) & (map->capacity - 1);
}

/* Where the id is, or where it would go. */
static inline size_t place_of(const id_map *map, uint64_t id) {
    size_t place = home_of(map, id);
    while (map->entries[place].is_used && map->entries[place].id != id) {
        place = next_place(map, place);
    }
    return place;
}

static uint32_t slot_at(const id_map *map, size_t place) {
    return map->entries[place].is_used ? map->entries[place].slot : NO_SLOT;
}

static void grow(id_map *map) {
    id_map old = *map;
    if (old.capacity == 0) map->key = scramble(nanoseconds_now()) ^ (uintptr_t)map;
    map->capacity = larger_of(old.capacity * 2, 64);
    map->entries = new_pages(map->capacity * sizeof(id_entry));
    madvise(map->entries, map->capacity * sizeof(id_entry), MADV_HUGEPAGE);
    for (size_t i = 0; i < old.capacity; i++) {
        if (old.entries[i].is_used) map->entries[place_of(map, old.entries[i].id)] = old.entries[i];
    }
    free_pages(old.entries, old.capacity * sizeof(id_entry));
}

/* Moves later entries back into the gap, so that a search never needs a tombstone. */
static void close_gap(id_map *map, size_t gap) {
    for (size_t at = next_place(map, gap); map->entries[at].is_used; at = next_place(map, at)) {
        size_t home = home_of(map, map->entries[at].id);
        if (steps_between(map, home, at) < steps_between(map, gap, at)) continue;
        map->entries[gap] = map->entries[at];
        gap = at;
    }
    map->entries[gap].is_used = false;
}

uint32_t id_map_get(const id_map *map, uint64_t id) {
    return map->count ? slot_at(map, place_of(map, id)) : NO_SLOT;
}

uint32_t id_map_put(id_map *map, uint64_t id, uint32_t slot) {
    if (map->count >= map->capacity / 2) grow(map);
    size_t place = place_of(map, id);
    uint32_t old_slot = slot_at(map, place);
    map->count += !map->entries[place].is_used;
    map->entries[place] = (id_entry){.id = id, .slot = slot, .is_used = true};
    return old_slot;
}

uint32_t id_map_take(id_map *map, uint64_t id) {
    if (map->count == 0) return NO_SLOT;
    size_t place = place_of(map, id);
    if (!map->entries[place].is_used) return NO_SLOT;
    uint32_t slot = map->entries[place].slot;
    close_gap(map, place);
    map->count--;
    return slot;
}

void id_map_prefetch(const id_map *map, uint64_t id) {
    if (map->entries) __builtin_prefetch(&map->entries[home_of(map, id)]);
}

void id_map_free(id_map *map) {
    free_pages(map->entries, map->capacity * sizeof(id_entry));
    *map = (id_map){0};
}
