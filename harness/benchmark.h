/* Measures every allocator on every workload: verifies, meters space, counts work, then times. */
#ifndef HARNESS_BENCHMARK_H
#define HARNESS_BENCHMARK_H

#include "harness/roster.h"
#include "support/table.h"

enum { MOST_ROUNDS = 1000 };

typedef struct {
    table cells;   /* a row for each allocator and workload */
    table samples; /* a row for each timed process, the two references' too */
    table pauses;  /* the distribution of each timed, managed cell's pauses */
    bool has_finding;
} benchmark_results;

/* With no rounds, nothing is timed. Free the results either way. */
bool benchmark_run(const roster *r, size_t rounds, benchmark_results *results, problem *why);
void benchmark_free(benchmark_results *results);

#endif
