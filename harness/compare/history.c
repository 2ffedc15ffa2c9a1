#include "harness/compare/history.h"

#include "harness/compare/ledger.h"
#include "harness/report/text.h"
#include "support/files.h"
#include "support/json.h"
#include "support/memory.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

#define HISTORY_COLUMNS "night,run,started,commit,measure,allocator,cells,mean,change_percent"

enum { MOST_NIGHTS = 90 };

/* Only what can be compared from night to night: no time that is not a ratio. */
static const struct {
    const char *file, *column, *name;
} followed[] = {
    {"cells", "utilization", "utilization"},
    {"cells", "resident_utilization", "resident utilization"},
    {"cells", "time_vs_glibc", "time over glibc's"},
    {"cells", "instructions", "instructions"},
    {"programs", "time_vs_glibc", "programs' time over glibc's"},
    {"heap_sweep", "time_vs_glibc", "heap sweep's time over glibc's"},
    {"survival_sweep", "time_vs_glibc", "survival sweep's time over glibc's"},
    {"scaling", "speedup", "speed-up on threads"},
    {"min_heap", "min_heap", "smallest heap"},
    {"fuzz", "coverage", "lines covered by fuzzing"},
};

typedef struct {
    char *path;
    char *moment; /* sorts by when it started, then by name */
    char *suite;
} night;

typedef struct {
    night *items;
    size_t count, capacity;
} night_list;

static const char *last_name_in(const char *path) {
    return strrchr(path, '/') ? strrchr(path, '/') + 1 : path;
}

/* It goes by its real path, so `latest` is the run that it names. */
static bool night_open(night *n, const char *path, problem *why) {
    saved_run run;
    *n = (night){0};
    if (saved_run_open_only(&run, path, (const char *[]){NULL}, why)) {
        char *real = realpath(path, NULL);
        n->path = real ? real : copy_text(path);
        n->moment = format_text("%s %s", text_at(run.manifest, "started"), last_name_in(n->path));
        n->suite = copy_text(text_at(json_object_get(run.manifest, "suite"), "name"));
    }
    saved_run_close(&run);
    return n->path != NULL;
}

static void night_free(night *n) {
    free(n->path);
    free(n->moment);
    free(n->suite);
}

static void nights_free(night_list *nights) {
    for (size_t i = 0; i < nights->count; i++) night_free(&nights->items[i]);
    free(nights->items);
}

static int by_moment(const void *a, const void *b) {
    return strverscmp(((const night *)a)->moment, ((const night *)b)->moment);
}

static bool has_night(const night_list *nights, const night *n) {
    bool has = false;
    for (size_t i = 0; i < nights->count; i++) has |= !strcmp(nights->items[i].path, n->path);
    return has;
}

static void add_night(night_list *nights, night n) {
    nights->items = grow_array(nights->items, &nights->capacity, nights->count + 1, sizeof n);
    nights->items[nights->count++] = n;
}

/* Oldest first, so that the run itself is the last. Free the list either way. */
static bool list_nights(night_list *nights, const char *folder, const char *run_path,
                        problem *why) {
    night last;
    *nights = (night_list){0};
    if (!night_open(&last, run_path, why)) return false;
    add_night(nights, last);
    char **names = list_folder(folder, "");
    for (char **name = names; *name; name++) {
        char *path = format_text("%s/%s", folder, *name);
        night n;
        problem passed_over;
        bool belongs = night_open(&n, path, &passed_over) &&
                       require_whole_run(path, &passed_over) && !strcmp(n.suite, last.suite) &&
                       by_moment(&n, &last) < 0 && !has_night(nights, &n);
        belongs ? add_night(nights, n) : night_free(&n);
        free(path);
    }
    free_list(names);
    qsort(nights->items, nights->count, sizeof(night), by_moment);
    return true;
}

typedef struct {
    saved_run run;
    ledger cells;
} logbook;

/* `files` is NULL for all. Close the book either way. */
static bool logbook_open(logbook *book, const char *path, const char *const *files, problem *why) {
    *book = (logbook){0};
    return saved_run_open_only(&book->run, path, files, why) &&
           ledger_read(&book->cells, &book->run, why);
}

static void logbook_close(logbook *book) {
    ledger_free(&book->cells);
    saved_run_close(&book->run);
}

static bool is_readable(const night *n) {
    logbook book;
    problem why;
    bool ok = logbook_open(&book, n->path, NULL, &why);
    if (!ok) tell_user("%s; that run is passed over", why.text);
    ok = ok && book.cells.count > 0;
    logbook_close(&book);
    return ok;
}

char *previous_run(const char *results_folder, const char *run_path) {
    night_list nights;
    problem no_run;
    char *path = NULL;
    if (list_nights(&nights, results_folder, run_path, &no_run)) {
        for (size_t i = nights.count - 1; !path && i-- > 0;) {
            if (is_readable(&nights.items[i])) path = copy_text(nights.items[i].path);
        }
    }
    nights_free(&nights);
    return path;
}

typedef struct {
    logbook last;
    word_list allocators;
    double (
        *firsts)[LENGTH_OF(followed)]; /* for each of the last run's cells; 0 until it has one */
    table rows;
} history;

/* What a cell of the last run had on the night that it is now matched with, or NAN. */
static double value_that_night(const saved_cell *c, size_t measure) {
    const char *file = followed[measure].file, *column = followed[measure].column;
    const saved_row *r = c->partner ? row_with(c->partner, file, column) : NULL;
    if (!r || workload_differs(c) || !strcmp(text_in(r, "threads"), "1")) return (double)NAN;
    return table_real(r->rows, r->row, column);
}

/* Each cell is set against its own first value, so one that is missing does not move the mean. */
static void add_mean(history *h, const logbook *book, size_t measure, const char *allocator) {
    double log_values = 0, log_changes = 0;
    size_t count = 0;
    for (size_t i = 0; i < h->last.cells.count; i++) {
        const saved_cell *c = &h->last.cells.cells[i];
        double value = strcmp(c->allocator, allocator) ? 0 : value_that_night(c, measure);
        if (!(value > 0)) continue;
        if (h->firsts[i][measure] == 0) h->firsts[i][measure] = value;
        log_values += log(value);
        log_changes += log(value / h->firsts[i][measure]);
        count++;
    }
    if (count == 0) return;
    const json_t *manifest = book->run.manifest;
    table_add_row(&h->rows);
    table_set_text(&h->rows, "run", last_name_in(book->run.path));
    table_set_text(&h->rows, "started", text_at(manifest, "started"));
    table_set_text(&h->rows, "commit", text_at(json_object_get(manifest, "build"), "commit"));
    table_set_text(&h->rows, "measure", followed[measure].name);
    table_set_text(&h->rows, "allocator", allocator);
    table_set_count(&h->rows, "cells", count);
    table_set_figure(&h->rows, "mean", "%.6g", exp(log_values / (double)count));
    table_set_real(&h->rows, "change_percent", 100 * expm1(log_changes / (double)count), 3);
}

static void add_rows_of(history *h, const char *path, const char *const *files) {
    logbook book;
    problem passed_over;
    if (logbook_open(&book, path, files, &passed_over)) {
        ledgers_match(&h->last.cells, &book.cells);
        for (size_t measure = 0; measure < LENGTH_OF(followed); measure++) {
            for (size_t i = 0; i < h->allocators.count; i++) {
                add_mean(h, &book, measure, h->allocators.items[i]);
            }
        }
    }
    logbook_close(&book);
}

/* Only the runs that had something to show are counted, from 1. */
static table with_nights_numbered(const table *rows) {
    table numbered = table_new(HISTORY_COLUMNS);
    word_list runs = {0};
    for (size_t row = 0; row < rows->row_count; row++) {
        char *run =
            format_text("%s %s", table_text(rows, row, "started"), table_text(rows, row, "run"));
        table_append_row(&numbered, rows, row);
        table_set_count(&numbered, "night", word_number(&runs, run) + 1);
        free(run);
    }
    free_list(runs.items);
    return numbered;
}

static bool write_history(history *h, const night_list *nights, const char *const *files,
                          problem *why) {
    h->firsts = new_array(h->last.cells.count, sizeof *h->firsts);
    for (size_t i = 0; i < h->last.cells.count; i++) {
        word_number(&h->allocators, h->last.cells.cells[i].allocator);
    }
    for (size_t i = nights->count - smaller_of(nights->count, MOST_NIGHTS); i < nights->count;
         i++) {
        add_rows_of(h, nights->items[i].path, files);
    }
    table numbered = with_nights_numbered(&h->rows);
    char *path = format_text("%s/history.csv", h->last.run.path);
    bool ok = table_write_csv(&numbered, path, why);
    free(path);
    table_free(&numbered);
    return ok;
}

bool history_save(const char *results_folder, const char *run_path, problem *why) {
    const char *files[LENGTH_OF(followed) + 1] = {0};
    for (size_t i = 0; i < LENGTH_OF(followed); i++) files[i] = followed[i].file;
    history h = {.rows = table_new(HISTORY_COLUMNS)};
    night_list nights;
    bool ok = list_nights(&nights, results_folder, run_path, why) &&
              logbook_open(&h.last, run_path, files, why) && write_history(&h, &nights, files, why);
    nights_free(&nights);
    logbook_close(&h.last);
    free_list(h.allocators.items);
    free(h.firsts);
    table_free(&h.rows);
    return ok;
}
