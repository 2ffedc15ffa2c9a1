/* The cells of a saved run, named by what was asked for and never by their place in a suite, so
 * that they can be found again in another run. */
#ifndef HARNESS_COMPARE_LEDGER_H
#define HARNESS_COMPARE_LEDGER_H

#include "harness/compare/kinds.h"
#include "harness/report/saved_run.h"

typedef struct {
    const char *file;
    const table *rows;
    size_t row;
} saved_row;

typedef struct saved_cell {
    const saved_run *run;
    const cell_kind *kind;
    const char *allocator, *workload; /* "" where the kind has none */
    char *setting;                    /* its key columns and flags: "threads=2 writes=8" */
    char *capacity_asked;             /* "3x", bytes, or "" for the default */
    const char *capacity;             /* that it had */
    saved_row *rows;                  /* several, if stages repeat it or its kind has many files */
    size_t row_count, row_capacity;
    const struct saved_cell *partner; /* in another run */
} saved_cell;

typedef struct {
    saved_cell *cells;
    size_t count, capacity;
} ledger;

/* Refuses a file that lacks a column which names its cells. Free the ledger either way. */
bool ledger_read(ledger *l, const saved_run *run, problem *why);
void ledger_free(ledger *l);

/* Sets every cell's `partner`, to NULL if the other run has no such cell. */
void ledgers_match(ledger *a, ledger *b);

static inline const char *text_in(const saved_row *r, const char *column) {
    return table_text(r->rows, r->row, column);
}

/* The first of the cell's rows that has a value in the column, or NULL. `file` may be NULL. */
const saved_row *row_with(const saved_cell *c, const char *file, const char *column);

/* Whether a cell and its partner were given different work under the same name. */
bool workload_differs(const saved_cell *c);
bool trace_differs(const saved_run *a, const saved_run *b, const char *name);

/* What tells the cell from others of its allocator and workload, for a reader. Free it. */
char *setting_in_words(const saved_cell *c);

#endif
