/* The figures of what collection costs. */
#include "harness/report/figure.h"

#include <math.h>

/* A sweep's points are measured minutes apart, and the ratio cancels the machine's drift. */
#define TIME                                                                                       \
    .column = "time_vs_glibc", .low = "ratio_low", .high = "ratio_high",                           \
    .label = "time (multiples of explicit free's)", .is_log = true, .is_per_panel = true
#define EXPLICIT_BASELINE .label = "explicit free (glibc)", .formula = "1"
#define SURVIVAL                                                                                   \
    .column = "survival_rate", .label = "objects that survive (%)", .factor = 100, .most = 100

static void set_costs(table *rows, const table *csv, size_t row) {
    double baseline = table_real(csv, row, "ns_per_op") / table_real(csv, row, "time_vs_glibc");
    table_set_real(rows, "ratio_low", table_real(csv, row, "ns_per_op_low") / baseline, 4);
    table_set_real(rows, "ratio_high", table_real(csv, row, "ns_per_op_high") / baseline, 4);
    double traced = fmax(table_real(csv, row, "bytes_marked"), 0) +
                    fmax(table_real(csv, row, "bytes_copied"), 0);
    if (traced > 0) table_set_real(rows, "traced_per_op", traced / table_real(csv, row, "ops"), 6);
}

static table sweep_lines(const table *csv) {
    table rows = table_new("sweep,ratio_low,ratio_high,traced_per_op");
    table_append_columns(&rows, csv);
    for (size_t row = 0; row < csv->row_count; row++) {
        table_append_row(&rows, csv, row);
        bool is_survival = table_has_column(csv, "survival_rate");
        set_sweep(&rows, csv, row, is_survival ? "survival" : table_text(csv, row, "workload"));
        set_costs(&rows, csv, row);
    }
    return rows;
}

const figure collection_figures[] = {
    {
        .name = "gc-time",
        .title = "Time against heap size",
        .caption = "Each line starts at the smallest of these heaps that completes. An explicit "
                   "allocator makes the same stores and loads, and is told to free each object as "
                   "it becomes unreachable; glibc's heap has no limit.",
        .csv = "heap_sweep",
        .derive = sweep_lines,
        .kind = FIGURE_LINES,
        .x = {.column = "capacity_multiple", .label = "heap size (multiples of peak live bytes)"},
        .y = {TIME},
        .series = "allocator",
        .panels = "sweep",
        .references = {{EXPLICIT_BASELINE}},
    },
    {
        .name = "gc-pauses",
        .title = "Pause times",
        .caption = "Every pause of one replay. Reference counting pauses for each cascade of "
                   "frees, and an incremental collector for each step. A pause includes one "
                   "reading of the clock.",
        .csv = "pauses",
        .kind = FIGURE_DISTRIBUTION,
        .x =
            {.column = "pause_ns", .label = "pause (microseconds)", .factor = 1e-3, .is_log = true},
        .y = {.column = "share",
              .label = "pauses no longer than this (%)",
              .factor = 100,
              .most = 100},
        .series = "allocator",
        .panels = "scenario",
    },
    {
        .name = "gc-survival",
        .title = "Time against survival rate",
        .caption = "The heap's size is the same at every rate, so the live data and the work of "
                   "each collection grow with the rate.",
        .csv = "survival_sweep",
        .derive = sweep_lines,
        .kind = FIGURE_LINES,
        .x = {SURVIVAL},
        .y = {TIME},
        .series = "allocator",
        .panels = "sweep",
        .references = {{EXPLICIT_BASELINE}},
    },
    {
        .name = "gc-survival-work",
        .title = "Tracing against survival rate",
        .caption = "The bytes that each collector marks and copies. They are the same in every "
                   "run, so they have no interval.",
        .csv = "survival_sweep",
        .derive = sweep_lines,
        .kind = FIGURE_LINES,
        .x = {SURVIVAL},
        .y = {.column = "traced_per_op",
              .label = "marked and copied (bytes per operation)",
              .is_log = true},
        .series = "allocator",
        .panels = "sweep",
    },
    {
        .name = "min-heap",
        .title = "The smallest heap that completes",
        .caption = "Found by bisection, with headers and the allocator's own tables included.",
        .csv = "min_heap",
        .kind = FIGURE_BARS,
        .x = {.column = "min_heap_multiple", .label = "heap size (multiples of peak live bytes)"},
        .y = {.column = "allocator"},
        .panels = "scenario",
    },
    {0},
};
