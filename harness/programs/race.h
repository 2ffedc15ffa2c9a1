/* Times one whole program on every allocator, in interleaved rounds. A run counts only if it ends
 * as it does on glibc and prints the same; after one that does not, the allocator has no time. */
#ifndef HARNESS_PROGRAMS_RACE_H
#define HARNESS_PROGRAMS_RACE_H

#include "harness/programs/catalogue.h"
#include "harness/roster.h"

typedef struct {
    const roster *entrants;
    size_t named; /* how many of them get a row; glibc may follow those */
    size_t glibc;
    uint64_t capacity;
    size_t rounds;
    bool compares_output, replays;
    progress meter; /* gets a unit for each turn */
    table cells, samples;
    bool has_finding;
} race_meeting;

#define PROGRAM_COLUMNS                                                                            \
    "allocator,workload,status,process_ms,process_ms_low,process_ms_high,time_vs_glibc,"           \
    "time_vs_glibc_low,time_vs_glibc_high,peak_rss,page_faults,replay_ms,cold_replay_ms,"          \
    "predicted_vs_glibc,cold_predicted_vs_glibc,detail"
#define PROGRAM_SAMPLE_COLUMNS "allocator,workload,round,process_ms,peak_rss,page_faults"

/* Adds the program's rows. Refuses one that fails on glibc, or varies its output there. */
bool race_program(race_meeting *m, const program_entry *p, problem *why);

#endif
