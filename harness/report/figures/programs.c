/* The figures of `programs`. */
#include "harness/report/figure.h"

#include "harness/subject.h"
#include "support/memory.h"

#include <math.h>
#include <string.h>

#define MEASURED .column = "time_vs_glibc", .low = "time_vs_glibc_low", .high = "time_vs_glibc_high"

/* A row for each cell and kind of replay. glibc is left out: it predicts itself by definition. */
static table predictions_of(const table *cells) {
    static const named_column kinds[] = {{"predicted_vs_glibc", "from warm replays"},
                                         {"cold_predicted_vs_glibc", "from cold replays"}};
    table rows = table_new("replay,prediction");
    table_append_columns(&rows, cells);
    for (const named_column *kind = kinds; kind < kinds + LENGTH_OF(kinds); kind++) {
        for (size_t row = 0; row < cells->row_count; row++) {
            double prediction = table_real(cells, row, kind->column);
            bool is_glibc = strcmp(table_text(cells, row, "allocator"), REFERENCE_ALLOCATOR) == 0;
            if (isnan(prediction) || is_glibc) continue;
            table_append_row(&rows, cells, row);
            table_set_text(&rows, "replay", kind->label);
            table_set_real(&rows, "prediction", prediction, 4);
        }
    }
    return rows;
}

const figure programs_figures[] = {
    {
        .name = "programs-time",
        .title = "Whole programs: time",
        .caption = "Each run's time over glibc's in the same round: the median, with its 95% "
                   "interval. Every run that counts printed what it does on glibc.",
        .csv = "programs",
        .kind = FIGURE_DOTS,
        .x = {MEASURED, .label = "time (multiples of glibc's)"},
        .y = {.column = "allocator"},
        .panels = "scenario",
        .references = {{"glibc", .formula = "1"}},
    },
    {
        .name = "programs-memory",
        .title = "Whole programs: memory",
        .caption = "The peak resident set of the program's largest process, its code included.",
        .csv = "programs",
        .kind = FIGURE_BARS,
        .x = {.column = "peak_rss",
              .label = "peak resident memory (MiB)",
              .factor = 1.0 / (double)MIB,
              .is_per_panel = true},
        .y = {.column = "allocator"},
        .panels = "scenario",
    },
    {
        .name = "programs-prediction",
        .title = "How well replay predicts whole-program time",
        .caption = "A point for each program and allocator. The prediction is the program's time "
                   "on glibc, plus what replaying its trace takes beyond glibc's replay. Above the "
                   "line, an allocator costs the program more than replay shows. Bars are 95% "
                   "intervals.",
        .csv = "programs",
        .derive = predictions_of,
        .kind = FIGURE_SCATTER,
        .x = {.column = "prediction", .label = "predicted time (multiples of glibc's)"},
        .y = {MEASURED, .label = "measured time (multiples of glibc's)"},
        .series = "allocator",
        .panels = "replay",
        .references = {{"as predicted", .formula = "x"}},
    },
    {0},
};
