/* The figure of a run among the earlier runs of its suite. */
#include "harness/report/figure.h"

/* One night makes no line. */
static table if_several_nights(const table *csv) {
    table rows = {0};
    if (table_real(csv, csv->row_count - 1, "night") != 1) table_append(&rows, csv);
    return rows;
}

const figure night_figures[] = {
    {
        .name = "nights",
        .title = "Each measure across the nights",
        .caption = "Each cell is set against its own first night, and a line is the geometric mean "
                   "over an allocator's cells. A busy machine shows in the times. The last night "
                   "is this run; history.csv has each one's date and commit.",
        .csv = "history",
        .derive = if_several_nights,
        .kind = FIGURE_LINES,
        .x = {.column = "night", .label = "night", .is_whole = true},
        .y = {.column = "change_percent",
              .label = "change since the first night (%)",
              .least = -1,
              .most = 1,
              .is_per_panel = true},
        .series = "allocator",
        .panels = "measure",
    },
    {0},
};
