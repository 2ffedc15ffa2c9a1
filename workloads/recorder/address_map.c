#include "workloads/recorder/address_map.h"

#include "support/memory.h"

#include <stdlib.h>
#include <string.h>

#define SHADOW_BYTES (REGION_BYTES / CELL_BYTES * sizeof(uint32_t))

void address_map_visit(address_map *map, uint64_t region) {
    uint32_t index = id_map_get(&map->index_of_region, region);
    if (index == NO_SLOT) {
        index = (uint32_t)map->index_of_region.count;
        id_map_put(&map->index_of_region, region, index);
        map->regions =
            grow_array(map->regions, &map->regions_capacity, index + 1U, sizeof *map->regions);
        map->regions[index] = new_pages(SHADOW_BYTES);
        memset(map->regions[index], 0, SHADOW_BYTES); /* a page that is read first faults twice */
    }
    map->recent[region % RECENT_REGIONS].region = region;
    map->recent[region % RECENT_REGIONS].cells = map->regions[index];
}

void address_map_free(address_map *map) {
    for (size_t i = 0; i < map->index_of_region.count; i++) {
        free_pages(map->regions[i], SHADOW_BYTES);
    }
    free(map->regions);
    id_map_free(&map->index_of_region);
    id_map_free(&map->between_cells);
    *map = (address_map){0};
}
