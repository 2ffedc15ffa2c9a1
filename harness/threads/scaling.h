/* Measures every allocator on one workload at several numbers of threads. */
#ifndef HARNESS_THREADS_SCALING_H
#define HARNESS_THREADS_SCALING_H

#include "harness/roster.h"

typedef struct {
    uint32_t threads;
    const workload *load;
} scaling_point;

typedef struct {
    const char *name;
    const scaling_point *points; /* rising, from 1 thread */
    size_t point_count;
    size_t rounds; /* with none, nothing is timed */
    uint32_t writes;
} scaling_plan;

typedef struct {
    table cells;   /* a row for each allocator, workload and number of threads */
    table samples; /* a row for each timed process, the empty allocator's too */
    bool has_finding;
} scaling_results;

scaling_results scaling_results_new(void);
void scaling_results_free(scaling_results *results);

/* Adds to the results. */
bool measure_scaling(const roster *r, const scaling_plan *plan, scaling_results *results,
                     problem *why);

#endif
