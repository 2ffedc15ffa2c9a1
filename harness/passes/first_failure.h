/* Replays in a heap of fixed capacity, until a request is refused. */
#ifndef HARNESS_PASSES_FIRST_FAILURE_H
#define HARNESS_PASSES_FIRST_FAILURE_H

#include "harness/explain/census.h"

/* A refusal is this pass's result, so its status is still ok. Utilization is then.payload over the
 * capacity. What the break had not reached, capacity - then.footprint, is in no hole. */
typedef struct {
    bool has_failed;  /* false if the whole trace fitted */
    uint64_t request; /* the bytes that were refused; 0 if there was no room to create the heap */
    census then;      /* just after the refusal, or at the end */
    distribution hole_sizes;
} first_failure;

/* Gives a first_failure. It needs an arena. */
extern const pass first_failure_pass;

#endif
