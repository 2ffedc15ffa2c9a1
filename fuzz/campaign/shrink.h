/* The pass that cuts a failing sequence down to the least that still fails. */
#ifndef FUZZ_CAMPAIGN_SHRINK_H
#define FUZZ_CAMPAIGN_SHRINK_H

#include "fuzz/campaign/sequence.h"
#include "harness/worker.h"

extern const pass shrink_pass;

/* If the sequence does not fail, it is left as it was. */
typedef struct {
    invariant_set ignored;
    invariant broken;
    sequence best;
} shrink_data;

#endif
