/* Draws every figure that a run has numbers for, into RUN/figures. */
#ifndef HARNESS_REPORT_GALLERY_H
#define HARNESS_REPORT_GALLERY_H

#include "harness/report/figure.h"
#include "harness/report/saved_run.h"

typedef struct {
    const figure **drawn;
    size_t count, capacity;
} gallery;

bool require_gnuplot(problem *why);

/* `sets` is like figure_sets. Nothing is drawn unless every figure's numbers are sound. Free
 * `drawn` either way. */
bool gallery_draw(gallery *g, saved_run *run, const figure *const *sets, problem *why);

#endif
