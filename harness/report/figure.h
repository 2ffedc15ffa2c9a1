/* A figure, declared: which CSV file of a run, which columns, and what to call them. The layout,
 * the looks, the marking of failed cells and the file formats are the same for all.
 *
 * To add one, write it in an array in figures/, and name the array in figures/all.c. */
#ifndef HARNESS_REPORT_FIGURE_H
#define HARNESS_REPORT_FIGURE_H

#include "support/table.h"

typedef enum {
    /* y against x. */
    FIGURE_LINES,
    FIGURE_SCATTER,
    FIGURE_DISTRIBUTION, /* steps: each y holds until the next x */
    FIGURE_MAP,          /* at each x, `bands` divides the range from 0 to y */
    /* A row for each name in y's column; x is the value. */
    FIGURE_BARS,
    FIGURE_STACKED_BARS,
    FIGURE_DOTS,   /* for ratios and logarithmic axes, where a bar's length would mean nothing */
    FIGURE_MATRIX, /* its columns are the panels */
} figure_kind;

typedef struct {
    const char *column;
    const char *low, *high; /* the columns of its interval; may be NULL */
    const char *label;      /* with the unit */
    double factor;          /* multiplies every value; 0 for none */
    double least, most;     /* if they differ, the axis covers at least this range */
    bool is_reciprocal;     /* shows factor / value */
    bool is_log;
    bool is_bytes; /* ticks in KiB and MiB */
    bool is_whole; /* ticks only at whole numbers */
    bool from_zero;
    bool is_per_panel; /* each panel has a range of its own */
} figure_axis;

typedef struct {
    const char *column, *label;
} named_column;

/* What theory predicts: a gnuplot expression in x, or a column. Among rows, the expression is a
 * constant. */
typedef struct {
    const char *label;
    const char *formula, *column;
} reference_curve;

enum { MOST_PARTS = 8, MOST_REFERENCES = 3 };

/* `series`, `panels` and a row's `y.column` may each name several columns, with commas between.
 * Where one is just "allocator", each allocator gets its own colour and mark.
 *
 * A file with a `workload` column gains the column `scenario`: the workload, told apart by capacity
 * or stage where that is needed. A row whose `status` is neither ok nor empty is marked as failed.
 * A figure is left out if its file is missing or holds no value for it. */
typedef struct {
    const char *name; /* of its files */
    const char *title, *caption;
    const char *csv;                   /* without ".csv" */
    const char *where;                 /* "column=value,column=value"; may be NULL */
    table (*derive)(const table *csv); /* makes the rows to draw, before `where`; may be NULL */
    figure_kind kind;
    figure_axis x, y;
    const char *series;             /* may be NULL */
    named_column parts[MOST_PARTS]; /* or: series whose values are in columns of their own */
    const char *panels;             /* small multiples; may be NULL */
    const char *bands;              /* a map's column of percentages, with spaces between */
    reference_curve references[MOST_REFERENCES];
    bool has_pareto_front; /* more is better on both axes */
} figure;

/* Each array ends with a NULL name, and the list with NULL. */
extern const figure *const figure_sets[];

/* For `derive`. A sweep's capacities are the points of one line, and not scenarios of their own, so
 * it fills in the last row's `sweep`: the name, and the stage if the file has several. */
void set_sweep(table *rows, const table *csv, size_t row, const char *name);

static inline bool figure_has_rows(const figure *f) {
    return f->kind >= FIGURE_BARS;
}

#endif
