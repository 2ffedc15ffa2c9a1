/* What collection costs, as a benchmark meters it and as its tables show it. */
#ifndef HARNESS_MANAGED_MEASURES_H
#define HARNESS_MANAGED_MEASURES_H

#include "harness/heat.h"
#include "harness/passes/collecting.h"

#define COLLECTION_COLUMNS                                                                         \
    "heap_multiple,collections,full_collections,bytes_marked,bytes_copied,bytes_swept,"            \
    "garbage_retained,pauses,pause_p50_ns,pause_p99_ns,pause_max_ns,paused_share"
#define PAUSE_COLUMNS "allocator,workload,capacity,share,pause_ns"

/* Makes the collecting pass for those of the first `count` cells that are managed. The arrays have
 * an item for each cell. Unless there are no rounds, they run one at a time, pinned. */
bool meter_collections(heat *h, size_t count, const space_reading *space, size_t rounds,
                       collecting_data *data, problem *why);

/* How many passes that is for each cell. */
size_t collecting_replays(size_t rounds);

/* These fill in the last row. */
void set_collection_work(table *rows, const cell *c, const collecting_data *data,
                         const verify_data *verified);
void set_pauses(table *rows, const collecting_data *data);

/* Adds rows that say how long a pause each share of the cell's pauses stays within. */
void add_pause_distribution(table *rows, const cell *c, const pause_log *log);

/* A short table of the managed heaps among a benchmark's cells, if there are any. */
void print_collections(const table *cells);

#endif
