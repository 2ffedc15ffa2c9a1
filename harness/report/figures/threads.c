/* The figures of `scale`. */
#include "harness/report/figure.h"

#include <math.h>

#define AGAINST_THREADS                                                                            \
    .csv = "scaling", .derive = scaling_lines, .kind = FIGURE_LINES,                               \
    .x = {.column = "threads", .label = "threads", .is_log = true, .is_per_panel = true},          \
    .series = "allocator", .panels = "sweep"
#define LOCK_REMARK "An allocator that is not thread-safe runs under a lock."

static table scaling_lines(const table *csv) {
    table rows = table_new("sweep,ideal");
    table_append_columns(&rows, csv);
    for (size_t row = 0; row < csv->row_count; row++) {
        table_append_row(&rows, csv, row);
        set_sweep(&rows, csv, row, table_text(csv, row, "workload"));
        double busy_cores = fmin(table_real(csv, row, "threads"), table_real(csv, row, "cores"));
        table_set_real(&rows, "ideal", busy_cores, 0);
    }
    return rows;
}

const figure thread_figures[] = {
    {
        .name = "threads-throughput",
        .title = "Throughput against threads",
        .caption = "All threads' operations over the wall-clock time: the median of warm passes, "
                   "with its 95% interval where there were at least 6 rounds. " LOCK_REMARK,
        AGAINST_THREADS,
        .y = {.column = "mops_per_s",
              .low = "mops_per_s_low",
              .high = "mops_per_s_high",
              .label = "throughput (million operations/s)",
              .is_log = true,
              .is_per_panel = true},
        .references = {{.label = "empty allocator", .column = "loop_mops_per_s"}},
    },
    {
        .name = "threads-speedup",
        .title = "Speed-up against threads",
        .caption = "Throughput over the same allocator's on one thread, in the same round. The "
                   "ideal levels off where threads exceed cores. " LOCK_REMARK,
        AGAINST_THREADS,
        .y = {.column = "speedup",
              .low = "speedup_low",
              .high = "speedup_high",
              .label = "speed-up (multiples of one thread)",
              .from_zero = true},
        .references = {{.label = "cores in use", .column = "ideal"}},
    },
    {
        .name = "threads-blowup",
        .title = "Memory blow-up against threads",
        .caption = "Peak resident memory over peak live bytes, with real threads taking turns in "
                   "trace order. Where little is live, this shows the fixed cost of each thread.",
        AGAINST_THREADS,
        .y = {.column = "blowup",
              .least = 1,
              .most = 2,
              .label = "resident (multiples of peak live bytes)",
              .is_log = true,
              .is_per_panel = true},
    },
    {
        .name = "threads-sharing",
        .title = "False sharing against threads",
        .caption = "The requests whose block came to lie on a 64-byte line with a live block of "
                   "another thread. They are counted from addresses, not timed.",
        AGAINST_THREADS,
        .y = {.column = "shared_requests",
              .label = "blocks on a shared line (%)",
              .factor = 100,
              .most = 100},
    },
    {0},
};
