/* A replay that knows its live bytes, and can say at any moment where the heap's bytes are. */
#ifndef HARNESS_EXPLAIN_CENSUS_H
#define HARNESS_EXPLAIN_CENSUS_H

#include "harness/explain/distribution.h"
#include "harness/worker.h"

/* The five parts add up to the footprint. But a malloc replacement can put a small heap in pages
 * that it had touched before it began: a footprint below the payload says nothing. */
typedef struct {
    uint64_t op;        /* how many operations have been made */
    uint64_t footprint; /* the extent; for a malloc replacement, the growth of resident memory */
    uint64_t payload;   /* the bytes that live blocks asked for */
    uint64_t padding;   /* the rest of the used blocks: headers, rounding and alignment */
    uint64_t free, metadata;
    uint64_t unknown; /* all but the payload, if there is no walk */

    /* A hole is a free block. These are 0 without a walk. */
    bool is_walked;
    uint64_t used_blocks, holes, largest_hole;
    uint64_t largest_run; /* of holes that touch: the largest hole, had they been merged */
    uint64_t top_hole;    /* the one that is above every used block and every other hole, or 0 */
} census;

static inline bool has_footprint(const census *c) {
    return c->footprint >= c->payload;
}

typedef struct {
    worker *w;
    heap h;
    held_block *slots;
    uint64_t *requested; /* by slot. A request for 0 bytes is replayed as one for 1. */
    uint64_t live, ops;
} counted_replay;

/* Makes every table resident, but leaves worker_create_heap to the caller. These three return
 * STATUS_OK or the status to stop with: STATUS_OOM after a refusal, which changes nothing, and
 * STATUS_CORRUPT for a block outside the heap or a walk that does not add up. */
cell_status counted_open(counted_replay *r, worker *w);
cell_status counted_apply(counted_replay *r, size_t op_index);

/* `hole_sizes` may be NULL. */
cell_status take_census(counted_replay *r, uint64_t footprint, census *taken,
                        value_log *hole_sizes);

#endif
