/* The figures of `run` and `cold`. */
#include "harness/report/figure.h"

#include "harness/report/standings.h"

#define PERCENT .factor = 100, .most = 100
#define THROUGHPUT                                                                                 \
    .column = "ns_per_op", .low = "ns_per_op_low", .high = "ns_per_op_high",                       \
    .label = "throughput (million operations/s)", .factor = 1000, .is_reciprocal = true

const figure core_figures[] = {
    {
        .name = "overview",
        .title = "Utilization against throughput, over all workloads",
        .caption = "Means over a stage's workloads: arithmetic for utilization, and geometric for "
                   "throughput and for the bounds of its 95% intervals. An allocator that failed "
                   "on any of them has no mean, and is listed above the panel.",
        .csv = "cells",
        .derive = standings_of,
        .kind = FIGURE_SCATTER,
        .x = {THROUGHPUT, .is_log = true},
        .y = {.column = "resident_utilization", .label = "resident utilization (%)", .factor = 100},
        .series = "allocator",
        .panels = "over",
        .has_pareto_front = true,
    },
    {
        .name = "utilization",
        .title = "Utilization",
        .caption = "Peak live bytes over the arena's highest break. It is exact, so it has no "
                   "interval. A system: allocator has no arena (n/a).",
        .csv = "cells",
        .kind = FIGURE_BARS,
        .x = {.column = "utilization", .label = "utilization (% of peak extent)", PERCENT},
        .y = {.column = "allocator"},
        .panels = "scenario",
    },
    {
        .name = "resident-utilization",
        .title = "Resident utilization",
        .caption = "Peak live bytes over peak resident memory, which also compares with system: "
                   "allocators.",
        .csv = "cells",
        .kind = FIGURE_BARS,
        .x = {.column = "resident_utilization",
              .label = "utilization (% of peak resident memory)",
              PERCENT},
        .y = {.column = "allocator"},
        .panels = "scenario",
    },
    {
        .name = "throughput",
        .title = "Throughput",
        .caption = "The median of warm passes, with its 95% interval across processes where there "
                   "were at least 6. The replay loop's own cost is included.",
        .csv = "cells",
        .kind = FIGURE_DOTS,
        .x = {THROUGHPUT, .is_log = true},
        .y = {.column = "allocator"},
        .panels = "scenario",
    },
    {
        .name = "utilization-throughput",
        .title = "Utilization against throughput",
        .caption =
            "Up and to the right is better, and no allocator beats one on the Pareto front "
            "in both. Bars are 95% intervals. Cells that failed are listed above each panel.",
        .csv = "cells",
        .kind = FIGURE_SCATTER,
        .x = {THROUGHPUT, .is_log = true},
        .y = {.column = "resident_utilization", .label = "resident utilization (%)", .factor = 100},
        .series = "allocator",
        .panels = "scenario",
        .has_pareto_front = true,
    },
    {
        .name = "matrix-utilization",
        .title = "Resident utilization, by allocator and workload",
        .caption = "Darker is better. An empty place was not run, and \"unsup.\" is unsupported.",
        .csv = "cells",
        .kind = FIGURE_MATRIX,
        .x = {.column = "resident_utilization",
              .label = "utilization (% of peak resident memory)",
              PERCENT},
        .y = {.column = "allocator"},
        .panels = "scenario",
    },
    {
        .name = "matrix-time",
        .title = "Time against glibc, by allocator and workload",
        .caption = "Warm time over glibc's in the same stage. Darker is slower.",
        .csv = "cells",
        .kind = FIGURE_MATRIX,
        .x = {.column = "time_vs_glibc", .label = "time (multiples of glibc's)", .is_log = true},
        .y = {.column = "allocator"},
        .panels = "scenario",
    },
    {
        .name = "cold",
        .title = "Cold replays",
        .caption = "A whole process that starts, replays the workload once and exits: the median, "
                   "with its 95% interval. (empty) is an allocator that does nothing.",
        .csv = "cold",
        .kind = FIGURE_BARS,
        .x = {.column = "process_ms",
              .low = "process_ms_low",
              .high = "process_ms_high",
              .label = "time of the process (ms)",
              .is_per_panel = true},
        .y = {.column = "allocator"},
        .panels = "scenario",
    },
    {0},
};
