/* The simulations that the flags of `heaplab swap` ask for. */
#ifndef HARNESS_SWAP_SWEEP_H
#define HARNESS_SWAP_SWEEP_H

#include "harness/command.h"
#include "harness/swap/swap.h"

typedef struct {
    swap_model *models; /* their memory is left for the caller to set */
    size_t count;
} swap_sweep;

/* Every combination of the values of the flags that may be repeated. Free `models` either way. */
bool swap_sweep_read(const invocation *call, swap_sweep *sweep, problem *why);

/* Sets `choice` to the place of the argument's value among `names`, which end with NULL. */
bool read_choice(const invocation *call, const argument *given, const char *const *names,
                 unsigned *choice, problem *why);

#endif
