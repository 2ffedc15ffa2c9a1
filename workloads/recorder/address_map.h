/* A map from a block's address to its slot, quick enough to keep up with a running program.
 *
 * It shadows the heap with a cell for every 16 bytes, so it has the program's own locality, where
 * a hash table has none. A region gets its cells when a block first starts in it. */
#ifndef WORKLOADS_RECORDER_ADDRESS_MAP_H
#define WORKLOADS_RECORDER_ADDRESS_MAP_H

#include "workloads/id_map.h"

enum { CELL_BYTES = 16, REGION_BYTES = 1 << 18, RECENT_REGIONS = 1024 };

/* Starts as {0}. */
typedef struct {
    id_map index_of_region;
    uint32_t **regions; /* a cell holds its slot plus 1, so that zero is NO_SLOT */
    size_t regions_capacity;
    struct {
        uint64_t region;
        uint32_t *cells;
    } recent[RECENT_REGIONS];
    id_map between_cells; /* some allocators align their smallest blocks less */
} address_map;

void address_map_visit(address_map *map, uint64_t region);
void address_map_free(address_map *map);

static inline uint32_t *address_map_cell(address_map *map, uint64_t address) {
    uint64_t region = address / REGION_BYTES;
    size_t way = region % RECENT_REGIONS;
    if (map->recent[way].region != region || !map->recent[way].cells) {
        address_map_visit(map, region);
    }
    return &map->recent[way].cells[address % REGION_BYTES / CELL_BYTES];
}

/* Gives the address a slot, or NO_SLOT, and returns the one that it had. */
static inline uint32_t address_map_swap(address_map *map, uint64_t address, uint32_t slot) {
    if (address % CELL_BYTES) {
        return slot == NO_SLOT ? id_map_take(&map->between_cells, address)
                               : id_map_put(&map->between_cells, address, slot);
    }
    uint32_t *cell = address_map_cell(map, address);
    uint32_t old_slot = *cell - 1;
    *cell = slot + 1;
    return old_slot;
}

#endif
