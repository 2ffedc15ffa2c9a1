/* The figures of the swapping simulation. */
#include "harness/report/figure.h"

#include "support/memory.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

static const char *const settings[] = {"admission",       "swap",       "quanta",   "blocking",
                                       "times",           "stream",     "bursts",   "burst_ms",
                                       "io_ms",           "quantum_ms", "patience", "partitions",
                                       "swap_latency_ms", "swap_rate",  "seed",     "arrival_ms"};

/* What the rows of one scenario have between them. */
typedef struct {
    bool varies[LENGTH_OF(settings)];
    double most_jobs;
    bool has_waits;
} survey;

static bool rows_agree(const table *csv, size_t a, size_t b, const char *column) {
    return strcmp(table_text(csv, a, column), table_text(csv, b, column)) == 0;
}

static survey survey_scenario_of(const table *csv, size_t row) {
    survey found = {0};
    for (size_t other = 0; other < csv->row_count; other++) {
        if (!rows_agree(csv, row, other, "scenario")) continue;
        for (size_t i = 0; i < LENGTH_OF(settings); i++) {
            found.varies[i] |= !rows_agree(csv, row, other, settings[i]);
        }
        found.most_jobs = fmax(found.most_jobs, table_real(csv, other, "jobs"));
        found.has_waits |= table_real(csv, other, "mean_wait_ms") > 0;
    }
    return found;
}

/* The allocator, and whichever settings tell this row's line from the others in its panel. */
static char *name_line(const table *csv, size_t row, const survey *scenario) {
    char *name = copy_text(table_text(csv, row, "allocator"));
    for (size_t i = 0; i < LENGTH_OF(settings); i++) {
        if (!scenario->varies[i]) continue;
        char *longer =
            format_text("%s, %s=%s", name, settings[i], table_text(csv, row, settings[i]));
        free(name);
        name = longer;
    }
    return name;
}

/* `jobs` is NAN where they arrive at random. */
typedef bool row_filter(double jobs, const survey *scenario);

static table named_lines(const table *csv, row_filter *is_wanted) {
    table rows = {0};
    table_append_columns(&rows, csv);
    table_add_column(&rows, "line");
    table_add_column(&rows, "blocked");
    survey scenario = {0};
    for (size_t row = 0; row < csv->row_count; row++) {
        if (row == 0 || !rows_agree(csv, row, row - 1, "scenario")) {
            scenario = survey_scenario_of(csv, row);
        }
        if (!is_wanted(table_real(csv, row, "jobs"), &scenario)) continue;
        char *name = name_line(csv, row, &scenario);
        double io = table_real(csv, row, "io_ms"), burst = table_real(csv, row, "burst_ms");
        table_append_row(&rows, csv, row);
        table_set_text(&rows, "line", name);
        table_set_figure(&rows, "blocked", "p = %.4g", io / (io + burst));
        free(name);
    }
    return rows;
}

static bool has_fixed_jobs(double jobs, const survey *scenario) {
    (void)scenario;
    return !isnan(jobs);
}

static table cpu_lines(const table *csv) {
    return named_lines(csv, has_fixed_jobs);
}

static bool is_most_crowded(double jobs, const survey *scenario) {
    return scenario->has_waits && (isnan(jobs) || jobs == scenario->most_jobs);
}

static table wait_lines(const table *csv) {
    return named_lines(csv, is_most_crowded);
}

const figure swapping_figures[] = {
    {
        .name = "swap-cpu",
        .title = "CPU use against the number of jobs",
        .caption = "Each job is blocked a share p of the time that it is not queueing. 1 - p^n "
                   "assumes that jobs block independently and all fit in memory. Queueing for the "
                   "CPU lifts its use above that, and a lack of memory holds it below.",
        .csv = "swap",
        .derive = cpu_lines,
        .kind = FIGURE_LINES,
        .x = {.column = "jobs", .label = "jobs, n"},
        .y = {.column = "cpu_use", .label = "CPU use (%)", .factor = 100, .most = 100},
        .series = "line",
        .panels = "scenario,blocked",
        .references = {{.label = "1 - p^n", .column = "cpu_if_independent"}},
    },
    {
        .name = "swap-waits",
        .title = "Waiting for memory, by job size",
        .caption = "From a job's arrival until it first has memory. Where the number of jobs was "
                   "swept, this is for the most.",
        .csv = "swap_sizes",
        .derive = wait_lines,
        .kind = FIGURE_LINES,
        .x = {.column = "size_up_to", .label = "job size, up to", .is_log = true, .is_bytes = true},
        .y = {.column = "mean_wait_ms",
              .label = "mean wait (s)",
              .factor = 1e-3,
              .from_zero = true,
              .is_per_panel = true},
        .series = "line",
        .panels = "scenario",
    },
    {0},
};
