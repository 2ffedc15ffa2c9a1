/* Trials of a sequence, each replayed as `check` would in a forked copy of the worker. */
#ifndef FUZZ_CAMPAIGN_TRIAL_H
#define FUZZ_CAMPAIGN_TRIAL_H

#include "fuzz/campaign/shrink.h"

typedef struct trial_result trial_result;

typedef struct {
    worker *w;
    shrink_data *data;
    sequence *candidate;
    trace_op *ops;
    trial_result *result;
    double deadline;
    /* How high blocks have lain before the last operation: in the best, and in the last trial. */
    uint64_t best_reach, last_reach;
} trials;

trials trials_open(worker *w);

/* Returns a copy of the best, to be changed and then tried. */
sequence *new_candidate(trials *all);

/* If the candidate fails too, it becomes the best: cut off at the failure, and with just those
 * requests marked as failed that were. Always false once time is up. */
bool try_candidate(trials *all);

bool trials_have_time(const trials *all);

#endif
