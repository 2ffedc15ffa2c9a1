/* The smallest arena in which an allocator completes a workload.
 *
 * The search doubles the capacity from the peak live bytes until a replay completes, and then
 * bisects. A larger arena can fail where a smaller one did not, so what it finds is a boundary: a
 * capacity that completes, just above one that fails. Some lower capacity may complete as well. */
#ifndef HARNESS_MIN_HEAP_H
#define HARNESS_MIN_HEAP_H

#include "harness/heat.h"

typedef struct {
    uint64_t completes, fails;
    uint32_t probes;
    bool failed_by_timeout; /* as a collector may, that does little else in a nearly full heap */
} heap_boundary;

/* Finds one for each of the heat's cells whose status stays ok, no higher than the cell's capacity.
 * The two capacities end up within `precision` (0.01 for 1%) of each other, or a byte apart. */
bool find_min_heaps(heat *h, double precision, heap_boundary *found, problem *why);

#endif
