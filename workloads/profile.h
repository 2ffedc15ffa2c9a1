/* What a trace does, beyond its totals: how much is alive, in what sizes, and for how long. */
#ifndef WORKLOADS_PROFILE_H
#define WORKLOADS_PROFILE_H

#include "support/tally.h"
#include "workloads/trace.h"

typedef struct {
    exact_mean live_bytes, live_blocks; /* after each allocation, reallocation and free */
    uint64_t final_bytes, final_blocks; /* never freed */
    uint64_t remote_frees;              /* by another thread than the block's last request */
    tally sizes;                        /* of every request, reallocs too; sorted */
    /* Of the blocks that are freed; sorted. A lifetime is the number of allocations from the
     * block's own to its free, so at least 1. A realloc does not end it. */
    tally lifetimes;
} trace_profile;

trace_profile profile_of(const trace *t);
void profile_free(trace_profile *profile);

/* The utilization that no allocator can pass if it aligns blocks to 16 bytes, smaller ones to the
 * largest power of two that fits in them, and its heap's end likewise. NAN if nothing is live. */
double best_aligned_utilization(const trace *t);

#endif
