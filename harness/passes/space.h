/* Meters the memory that a replay takes, one operation at a time. */
#ifndef HARNESS_PASSES_SPACE_H
#define HARNESS_PASSES_SPACE_H

#include "harness/passes/passes.h"
#include "harness/resident.h"

typedef struct {
    uint64_t bytes, ops;
} unwatched;

typedef struct {
    worker *w;
    heap h;
    held_block *slots;
    resident_meter resident;
    unwatched since;
} space_meter;

/* Creates the heap, which is not managed. Both return STATUS_OK, or the status to stop with. */
cell_status space_begin(space_meter *m, worker *w);
cell_status space_apply(space_meter *m, size_t index);
space_reading space_end(space_meter *m);

#endif
