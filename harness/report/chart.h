/* A figure's declaration filled with a run's numbers, but not yet laid out. */
#ifndef HARNESS_REPORT_CHART_H
#define HARNESS_REPORT_CHART_H

#include "harness/report/figure.h"
#include "harness/report/saved_run.h"
#include "harness/statistics.h"

#define NOT_APPLICABLE "n/a"

typedef struct {
    size_t panel, series, category; /* places in the chart's lists */
    size_t look;
    size_t source_row;
    estimate x, y;
    const char *absence; /* why there is nothing to draw: a status, say. Else NULL. */
} datum;

typedef struct {
    const figure *declared;
    const table *rows;
    table derived;
    word_list panels, series, categories;
    datum *data; /* by panel, then series, then x */
    size_t count, capacity;
} chart;

/* The chart has no data if the run has nothing for that figure. Free it either way. */
bool chart_build(chart *c, const figure *declared, saved_run *run, problem *why);
void chart_free(chart *c);

typedef struct {
    const datum *begin, *end;
} datum_range;

datum_range chart_panel(const chart *c, size_t panel);

/* The data of the same series as the first of `rest`. */
datum_range first_series(datum_range rest);

static inline bool is_reference(const datum *d) {
    return d->look >= REFERENCE_LOOK;
}

#endif
