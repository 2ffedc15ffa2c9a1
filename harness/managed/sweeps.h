/* The two experiments on what collection costs. Each is a benchmark at several points, whose rows
 * gain a column that names the point, and `explicit_ns_per_op`: glibc's time in the same rounds,
 * with every free in its exact place. Free the results either way. */
#ifndef HARNESS_MANAGED_SWEEPS_H
#define HARNESS_MANAGED_SWEEPS_H

#include "harness/benchmark.h"

typedef struct {
    const double *points;
    size_t point_count;
    size_t rounds;
} sweep_plan;

/* A collector that grows with the live data would ignore a larger capacity. This gives heap=whole
 * to each managed heap that offers it, unless the user has chosen. Call it before either sweep. */
void use_whole_heaps(roster *r);

/* The points are capacities, as multiples of the peak live bytes: column `capacity_multiple`. */
bool sweep_heap_multiple(const roster *r, sweep_plan sweep, benchmark_results *results,
                         problem *why);

/* Gives a roster without workloads one for each rate, from the survival generator with these other
 * options. It also fixes one capacity for them all: a multiple (3, if none is set) is then one of
 * the peak live bytes when everything survives. */
bool open_survival_workloads(roster *r, sweep_plan sweep, const char *options, problem *why);

/* The points are the rates of those workloads: column `survival_rate`. */
bool sweep_survival(const roster *r, sweep_plan sweep, benchmark_results *results, problem *why);

#endif
