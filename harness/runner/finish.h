/* The end of a suite's run: its tables and manifest, the comparison with the run before, the
 * report, the summary, and last of all results/latest. */
#ifndef HARNESS_RUNNER_FINISH_H
#define HARNESS_RUNNER_FINISH_H

#include "harness/runner/journal.h"

// clang-format off
#define AGAINST_FLAG {"against", 0, "RUN", "compare with this run, not with the previous one"}
// clang-format on

typedef struct {
    double started;      /* by the clock: when the command began */
    double budget;       /* in seconds, or 0 */
    const char *against; /* the run to compare with, or NULL to go by the suite */
} finishing;

/* Refuses an `against` that could not be read at the end. */
bool can_compare_with(const char *against, problem *why);

/* Returns the status to exit with. A run with a broken part, or with no part at all, stays
 * unfinished: it gets its summary, and what it has is written up in its folder `partial`. */
int finish_run(journal *j, finishing how, problem *why);

/* The status that a finished run ended with. */
int status_of_finished_run(const journal *j, problem *why);

#endif
