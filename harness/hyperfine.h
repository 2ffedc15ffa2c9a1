/* Times whole processes with hyperfine. */
#ifndef HARNESS_HYPERFINE_H
#define HARNESS_HYPERFINE_H

#include "support/problem.h"

typedef struct {
    double seconds;
    int exit_status; /* a failed run has a time too, which must not count */
} process_time;

bool require_hyperfine(problem *why);

/* Runs the command once, so that the caller can interleave commands. The words end with NULL.
 * Huge pages are off, as in a replay. */
bool hyperfine_run(char *const *words, process_time *taken, problem *why);

#endif
