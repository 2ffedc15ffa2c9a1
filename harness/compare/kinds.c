#include "harness/compare/kinds.h"

/* Counts repeat all but exactly. This is room for harmless changes in the replay loop and the C
 * library. */
#define INSTRUCTION_TOLERANCE 0.01

// clang-format off
#define EXTENT {"peak_extent", .better = LESS_IS_BETTER, .scope = ARENAS_ONLY}
#define RESIDENT {"peak_resident", .better = ONLY_NOTED, .scope = SYSTEM_ONLY, .tolerance = 0.15}
#define INSTRUCTIONS {"instructions", .better = LESS_IS_BETTER, .tolerance = INSTRUCTION_TOLERANCE, .rests_on_architecture = true}
// clang-format on

const cell_kind cell_kinds[] = {
    {
        .command = "run",
        .files = {"cells"},
        .key_flags = {"huge-pages"},
        .measures = {EXTENT, RESIDENT, INSTRUCTIONS},
        .samples = "samples",
        .time_column = "ns_per_op",
    },
    {.command = "check", .files = {"checks"}},
    {
        .command = "fuzz",
        .files = {"fuzz"},
        .key_columns = {"engine"},
        .measures = {{"findings", .better = LESS_IS_BETTER}},
        .has_no_workload = true,
    },
    {.command = "cold", .files = {"cold"}, .samples = "cold_samples", .time_column = "process_ms"},
    {
        .command = "programs",
        .files = {"programs"},
        .samples = "program_samples",
        .time_column = "process_ms",
        .runs_programs = true,
    },
    {
        .command = "scale",
        .files = {"scaling"},
        .key_columns = {"threads"},
        .key_flags = {"writes"},
        .measures = {EXTENT},
        .samples = "scaling_samples",
        .time_column = "mops_per_s",
        .is_rate = true,
    },
    {
        .command = "explain",
        .files = {"fragmentation", "breakdown", "first_failure", "searches", "holes", "latency",
                  "timeline", "hole_sizes", "search_lengths", "fixed_heaps", "heap_map",
                  "latency_tail"},
        .measures = {{"peak_footprint", .better = LESS_IS_BETTER, .scope = ARENAS_ONLY},
                     {"footprint", .better = LESS_IS_BETTER, .scope = ARENAS_ONLY,
                      .file = "breakdown"},
                     {"median", .better = MORE_IS_BETTER, .scope = ARENAS_ONLY,
                      .file = "first_failure"},
                     {"mean", .better = ONLY_NOTED, .scope = ARENAS_ONLY, .file = "searches"}},
    },
    {
        .command = "min-heap",
        .files = {"min_heap"},
        .key_flags = {"precision"},
        .measures = {{"min_heap", .better = LESS_IS_BETTER, .scope = ARENAS_ONLY}},
    },
    {
        .command = "heap-sweep",
        .files = {"heap_sweep"},
        .key_columns = {"capacity_multiple"},
        .measures = {EXTENT},
        .samples = "heap_sweep_samples",
        .time_column = "ns_per_op",
    },
    {
        .command = "survival-sweep",
        .files = {"survival_sweep"},
        .measures = {EXTENT},
        .samples = "survival_sweep_samples",
        .time_column = "ns_per_op",
    },
    {
        .command = "swap",
        .files = {"swap"},
        .key_columns = {"jobs", "admission", "swap", "quanta", "blocking", "times"},
        .key_flags = {"arrival", "stream", "bursts", "burst", "io", "quantum", "patience",
                      "partitions", "swap-latency", "swap-rate", "seed"},
        .measures = {{"cpu_use", .better = ONLY_NOTED}, {"mean_wait_ms", .better = ONLY_NOTED}},
    },
    {
        .command = "claims",
        .files = {"claims"},
        .key_columns = {"claim"},
        .key_flags = {"allocator", "workload", "seeds"},
        .has_verdicts = true,
    },
    {0},
};
