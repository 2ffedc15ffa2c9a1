/* summary.md: what someone who was not there needs to know of a run, on one screen. */
#ifndef HARNESS_RUNNER_SUMMARY_H
#define HARNESS_RUNNER_SUMMARY_H

#include "harness/compare/comparison.h"
#include "harness/runner/journal.h"

typedef struct {
    const journal *j;
    const char *folder; /* where its tables and report are, if any part is done */
    int status;
    double budget, seconds; /* of this sitting */

    bool compares, was_compared;
    char *earlier; /* NULL if there is no run to compare with */
    comparison changes;
    problem comparison_failure;
} run_story;

/* Also prints what the report's own summary does not say. */
bool write_summary(const run_story *story, problem *why);

#endif
