/* Instruction counts, by callgrind. They repeat where times do not, so they show a small change on
 * a noisy machine. */
#ifndef HARNESS_INSTRUCTIONS_H
#define HARNESS_INSTRUCTIONS_H

#include "harness/heat.h"

/* Refuses if valgrind is missing, or was when heaplab was built. */
bool require_callgrind(problem *why);

/* Counts one replay on a new heap for each of the first `count` cells, on all cores. A cell that
 * callgrind cannot finish gets 0 and a message, and keeps its status. */
void count_instructions(const heat *h, size_t count, uint64_t *instructions);

#endif
