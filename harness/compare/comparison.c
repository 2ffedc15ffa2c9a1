#include "harness/compare/comparison.h"

#include "harness/compare/circumstances.h"
#include "harness/compare/exact.h"
#include "harness/compare/times.h"
#include "harness/report/text.h"
#include "support/files.h"
#include "support/memory.h"

#include <stdlib.h>
#include <string.h>

typedef struct {
    saved_run run;
    ledger cells;
    timesheet times;
} side;

static bool side_open(side *s, const char *path, problem *why) {
    return saved_run_open(&s->run, path, why) && ledger_read(&s->cells, &s->run, why) &&
           timesheet_read(&s->times, &s->run, why) &&
           (s->cells.count > 0 || refuse(why, "%s: it has a manifest, but no results", path));
}

static void side_close(side *s) {
    timesheet_free(&s->times);
    ledger_free(&s->cells);
    saved_run_close(&s->run);
}

static bool has_verdict(const table *changes, size_t row, change_kind kind) {
    return strcmp(table_text(changes, row, "verdict"), change_name(kind)) == 0;
}

static void sort_by_verdict(comparison *c, const table *changes) {
    for (change_kind kind = 0; kind < CHANGE_KINDS; kind++) {
        for (size_t row = 0; row < changes->row_count; row++) {
            if (!has_verdict(changes, row, kind)) continue;
            table_append_row(kind == CHANGE_NONE ? &c->unchanged : &c->rows, changes, row);
            c->counts[kind]++;
        }
    }
}

/* A note for each reason and measure, since one cause tends to cover hundreds of cells. */
static void note_unknowns(comparison *c) {
    word_list reasons = {0};
    size_t *counts = new_array(c->rows.row_count, sizeof *counts);
    for (size_t row = 0; row < c->rows.row_count; row++) {
        if (!has_verdict(&c->rows, row, CHANGE_UNKNOWN)) continue;
        char *reason = format_text("%s: %s", table_text(&c->rows, row, "measure"),
                                   table_text(&c->rows, row, "note"));
        counts[word_number(&reasons, reason)]++;
        free(reason);
    }
    for (size_t i = 0; i < reasons.count; i++) {
        add_word(&c->notes, "Cannot tell in %zu %s of %s.", counts[i],
                 counts[i] == 1 ? "comparison" : "comparisons", reasons.items[i]);
    }
    free_list(reasons.items);
    free(counts);
}

static void compare_sides(comparison *c, side *old, side *new, double least_effect) {
    table changes = table_new(CHANGE_COLUMNS);
    time_trials trials = {.old = &old->times, .new = &new->times, .least_effect = least_effect};
    ledgers_match(&old->cells, &new->cells);
    for (size_t i = 0; i < new->cells.count; i++) {
        const saved_cell *now = &new->cells.cells[i];
        c->matched_cells += now->partner != NULL;
        if (!now->partner) {
            add_new_cell(&changes, now);
        } else if (compare_exactly(&changes, now)) {
            enter_time_trial(&trials, now, &changes);
        }
    }
    for (size_t i = 0; i < old->cells.count; i++) {
        if (!old->cells.cells[i].partner) add_missing_cell(&changes, &old->cells.cells[i]);
    }
    judge_time_trials(&trials, &changes);
    sort_by_verdict(c, &changes);
    note_circumstances(&c->notes, &old->run, &new->run);
    note_unknowns(c);
    table_free(&changes);
}

bool compare_runs_with(comparison *c, const char *old_path, const char *new_path,
                       double least_effect, problem *why) {
    *c = (comparison){.rows = table_new(CHANGE_COLUMNS), .unchanged = table_new(CHANGE_COLUMNS)};
    side old = {0}, new = {0};
    bool ok = side_open(&old, old_path, why) && side_open(&new, new_path, why);
    if (ok) compare_sides(c, &old, &new, least_effect);
    side_close(&old);
    side_close(&new);
    return ok;
}

bool compare_runs(comparison *c, const char *old_path, const char *new_path, problem *why) {
    return compare_runs_with(c, old_path, new_path, USUAL_LEAST_EFFECT, why);
}

void comparison_free(comparison *c) {
    table_free(&c->rows);
    table_free(&c->unchanged);
    free_list(c->notes.items);
}
