/* How a suite is fitted into a given time. Nothing here runs anything.
 *
 * Fuzzing time and rounds are scaled beforehand. What still does not fit is left out, and the
 * stages take turns so that it is the tail of each, not the last stages whole.
 */
#ifndef HARNESS_RUNNER_BUDGET_H
#define HARNESS_RUNNER_BUDGET_H

#include "harness/runner/journal.h"

typedef struct {
    double started;  /* by the clock: when the command began */
    double seconds;  /* 0 for no limit */
    double deadline; /* by the clock: no part runs past it, which leaves time for the report */
    double rounds_scale, fuzzing_scale;
} budget;

/* `written_for` is the budget that the suite's own amounts suit, or 0 if it names none. */
budget budget_for(const journal *j, double started, double seconds, double written_for,
                  size_t cores);

size_t budgeted_rounds(const budget *b, const json_t *part);
double budgeted_fuzzing_seconds(const budget *b, const json_t *part);

/* What one stage has had so far. */
typedef struct {
    double share;
    bool is_fuzzing;
    size_t passes;       /* in its first part: all that is known of its cost until one has ended */
    double used;         /* seconds in which one of its parts was running */
    double part_seconds; /* the sum over those that have ended */
    size_t ended, running;
    size_t next; /* its first part that is yet to be started, or SIZE_MAX */
} stage_account;

/* Whose part is next, or `count` if nobody's. */
size_t choose_stage(const budget *b, const stage_account *stages, size_t count, double now);

#endif
