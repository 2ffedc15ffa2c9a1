/* A map from whatever names a block, an id or an address, to its slot.
 *
 * Open addressing with linear probing. The hash is keyed anew for each map, so no pattern of ids
 * is slower than another; nothing walks the table, so the key never shows in a result. */
#ifndef WORKLOADS_ID_MAP_H
#define WORKLOADS_ID_MAP_H

#include "workloads/trace.h"

typedef struct {
    uint64_t id;
    uint32_t slot;
    bool is_used;
} id_entry;

/* Starts as {0}. */
typedef struct {
    id_entry *entries;
    size_t count, capacity;
    uint64_t key;
} id_map;

/* Each returns the slot that the id had before the call, or NO_SLOT. */
uint32_t id_map_get(const id_map *map, uint64_t id);
uint32_t id_map_put(id_map *map, uint64_t id, uint32_t slot);
uint32_t id_map_take(id_map *map, uint64_t id);

/* Starts to fetch the id's entry from memory, for a caller that can guess what comes next. */
void id_map_prefetch(const id_map *map, uint64_t id);

void id_map_free(id_map *map);

#endif
