/* Compares times, each as a ratio to a reference that was timed in the same rounds.
 *
 * An allocator's cells of one kind are tested together, which finds a general slowdown from few
 * rounds, and then each alone. */
#ifndef HARNESS_COMPARE_TIMES_H
#define HARNESS_COMPARE_TIMES_H

#include "harness/compare/changes.h"
#include "harness/compare/timesheet.h"

#define USUAL_LEAST_EFFECT 0.10

typedef struct time_trial time_trial;

/* Set the first three, and leave the rest zero. */
typedef struct {
    const timesheet *old, *new;
    double least_effect;
    time_trial *items;
    size_t count, capacity;
} time_trials;

/* Takes a cell of the new run that has a partner. If it was timed but cannot be tested, a row says
 * why at once. */
void enter_time_trial(time_trials *trials, const saved_cell *new, table *changes);

/* Adds a row for each test, and releases the trials. */
void judge_time_trials(time_trials *trials, table *changes);

#endif
