/* The pass that runs the swapping simulation, with an allocator's arena as the jobs' memory. */
#ifndef HARNESS_PASSES_SWAPPING_H
#define HARNESS_PASSES_SWAPPING_H

#include "harness/job.h"
#include "harness/swap/swap.h"

extern const pass swapping_pass;

/* A job to run like any other. The simulated jobs draw their sizes from the allocations in
 * `sizes`, and the capacity is the model's memory. A malloc replacement is unsupported. */
job swapping_job(const subject *who, const shared_trace *sizes, const swap_model *model,
                 conditions under);

/* Once it has run, with the status ok. */
const swap_result *swapping_result(const job *finished);

#endif
