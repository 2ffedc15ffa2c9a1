/* What changed from one run to another. */
#ifndef HARNESS_COMPARE_COMPARISON_H
#define HARNESS_COMPARE_COMPARISON_H

#include "harness/compare/changes.h"

typedef struct {
    table rows;      /* with CHANGE_COLUMNS, regressions first */
    table unchanged; /* the rows whose verdict is "same", which `rows` leaves out */
    size_t counts[CHANGE_KINDS];
    size_t matched_cells;
    word_list notes; /* sentences on how the runs differ, and on what could not be told */
} comparison;

/* Refuses a folder that has no manifest, or is damaged. Free the comparison either way. */
bool compare_runs(comparison *c, const char *old_path, const char *new_path, problem *why);
void comparison_free(comparison *c);

/* The same, where time must change by the share `least_effect` to count, not by the usual one. */
bool compare_runs_with(comparison *c, const char *old_path, const char *new_path,
                       double least_effect, problem *why);

static inline bool comparison_has_regression(const comparison *c) {
    return c->counts[CHANGE_REGRESSION] > 0;
}

/* A table, the notes and the totals. What could not be told is only in the notes, unless
 * `shows_all`. */
void comparison_print(const comparison *c, bool shows_all, FILE *out);

/* The totals, and a list of the first few changes and of the notes. It has no heading. */
void comparison_write_markdown(const comparison *c, FILE *out);

#endif
