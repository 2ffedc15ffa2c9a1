#include "harness/report/findings.h"

#include "harness/report/text.h"
#include "support/files.h"
#include "support/memory.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

/* Several files can tell of one cell, so `told` remembers the cells. */
static void add_defects(word_list *defects, word_list *told, const char *file, const table *rows) {
    bool is_fuzzing = strcmp(file, "fuzz") == 0;
    for (size_t row = 0; row < rows->row_count; row++) {
        const char *status = failure_in(rows, row);
        if (!status || !(is_defect(status) || (is_fuzzing && !strcmp(status, "timeout")))) continue;
        const char *place = table_text(rows, row, is_fuzzing ? "engine" : "scenario");
        const char *detail = table_text(rows, row, "detail");
        char *what = format_text("%s: %s %s %s", table_text(rows, row, "allocator"), status,
                                 is_fuzzing ? "when fuzzed by"
                                 : *place   ? "on"
                                            : "in",
                                 *place ? place : file);
        if (word_number(told, what) == defects->count) {
            add_word(defects, "%s%s%s", what, *detail ? ": " : "", detail);
        }
        free(what);
    }
}

/* The row from `first` to `end` with the greatest `sign` times its value, other than `except`. */
static size_t best_row(const table *rows, size_t first, size_t end, const char *column, double sign,
                       size_t except) {
    size_t best = end;
    double record = -HUGE_VAL;
    for (size_t row = first; row < end; row++) {
        double value = sign * table_real(rows, row, column);
        if (row != except && value > record) best = row, record = value;
    }
    return best;
}

static void add_tightest(word_list *results, const table *standings, size_t first, size_t end) {
    const char *column = "resident_utilization";
    size_t best = best_row(standings, first, end, column, 1, end);
    if (best_row(standings, first, end, column, 1, best) == end) return;
    add_word(results, "Best resident utilization on %s: %s, with %.1f%%.",
             table_text(standings, best, "over"), table_text(standings, best, "allocator"),
             100 * table_real(standings, best, column));
}

static void add_fastest(word_list *results, const table *standings, size_t first, size_t end) {
    size_t best = best_row(standings, first, end, "ns_per_op", -1, end);
    size_t second = best_row(standings, first, end, "ns_per_op", -1, best);
    if (second == end) return;
    double gap = table_real(standings, second, "ns_per_op_low") -
                 table_real(standings, best, "ns_per_op_high");
    add_word(results, "Fastest on %s: %s, at %.1f ns per operation; %s takes %.1f%s.",
             table_text(standings, best, "over"), table_text(standings, best, "allocator"),
             table_real(standings, best, "ns_per_op"), table_text(standings, second, "allocator"),
             table_real(standings, second, "ns_per_op"),
             gap > 0      ? ""
             : isnan(gap) ? ", with too few rounds to tell them apart"
                          : ", and their intervals overlap");
}

static void add_leaders(word_list *results, const table *standings) {
    for (size_t first = 0, end = 0; first < standings->row_count; first = end) {
        const char *stage = table_text(standings, first, "stage");
        while (end < standings->row_count && !strcmp(table_text(standings, end, "stage"), stage)) {
            end++;
        }
        add_tightest(results, standings, first, end);
        add_fastest(results, standings, first, end);
    }
}

/* The names in one column, of the rows that have `value` in another. */
static word_list names_where(const table *rows, const char *name_column, const char *column,
                             const char *value, size_t *row_count) {
    word_list names = {0};
    *row_count = 0;
    for (size_t row = 0; rows && row < rows->row_count; row++) {
        if (strcmp(table_text(rows, row, column), value) != 0) continue;
        word_number(&names, table_text(rows, row, name_column));
        ++*row_count;
    }
    return names;
}

static void add_shortfalls(word_list *results, const table *cells) {
    static const char *const kinds[][3] = {
        {"status", "timeout", "Out of time"},
        {"status", "oom", "Out of memory"},
        {"status", "unsupported", "Unsupported"},
        {"warm_heap", "growing", "The heap grows with every pass"},
    };
    for (size_t i = 0; i < LENGTH_OF(kinds); i++) {
        size_t count;
        word_list names = names_where(cells, "allocator", kinds[i][0], kinds[i][1], &count);
        char *who = take_as_sentence(&names);
        if (count > 0) {
            add_word(results, "%s in %zu of %zu cells: %s.", kinds[i][2], count, cells->row_count,
                     who);
        }
        free(who);
    }
}

static void add_verdicts(word_list *results, const table *claims) {
    static const char *const verdicts[][2] = {
        {"holds", "hold"}, {"fails", "fail"}, {"depends", "depend on the conditions"}};
    for (size_t i = 0; i < LENGTH_OF(verdicts); i++) {
        size_t count;
        word_list names = names_where(claims, "claim", "verdict", verdicts[i][0], &count);
        char *which = take_as_sentence(&names);
        if (count > 0) {
            add_word(results, "Claims that %s (%zu of %zu): %s.", verdicts[i][1], count,
                     claims->row_count, which);
        }
        free(which);
    }
}

findings findings_of(const saved_run *run, const table *standings) {
    findings found = {0};
    word_list told = {0};
    for (size_t i = 0; i < run->names.count; i++) {
        add_defects(&found.defects, &told, run->names.items[i], &run->tables[i]);
    }
    free_list(told.items);
    add_leaders(&found.results, standings);
    add_shortfalls(&found.results, saved_table(run, "cells"));
    add_verdicts(&found.results, saved_table(run, "claims"));
    return found;
}

void findings_free(findings *found) {
    free_list(found->defects.items);
    free_list(found->results.items);
}
