/* Times a trace with no allocator at all: each block is a mapping of its own. */
#ifndef HARNESS_PASSES_KERNEL_TIMING_H
#define HARNESS_PASSES_KERNEL_TIMING_H

#include "harness/worker.h"

/* Gives a timing_sample, by the timing pass's method. Run it on the empty subject. */
extern const pass kernel_timing_pass;

#endif
