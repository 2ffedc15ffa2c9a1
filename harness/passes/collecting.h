/* The passes that meter a managed heap. */
#ifndef HARNESS_PASSES_COLLECTING_H
#define HARNESS_PASSES_COLLECTING_H

#include "harness/managed/pauses.h"
#include "harness/worker.h"

/* Replays once on a new heap, as a timed pass does, and times every pause. */
extern const pass collecting_pass;

typedef struct {
    uint64_t warm_bytes; /* given: how much of the arena to touch first, so no pause has faults */
    uint64_t collections, full_collections;
    uint64_t marked, copied, swept;
    uint64_t replay_ns;
    pause_log pauses;
} collecting_data;

/* What the space pass is for a managed heap. */
cell_status meter_managed_space(worker *w);

#endif
