/* Runs the parts that a journal lacks: untimed ones side by side, and timed ones alone. */
#ifndef HARNESS_RUNNER_SCHEDULE_H
#define HARNESS_RUNNER_SCHEDULE_H

#include "harness/runner/budget.h"

/* As many cores as there is memory to use. */
size_t usable_cores(void);

/* A part that fails is noted in the journal, and the rest go on; one that the budget has no room
 * for stays missing. False only if nothing more can be saved. */
bool perform_missing_parts(const suite *s, journal *j, const budget *b, problem *why);

#endif
