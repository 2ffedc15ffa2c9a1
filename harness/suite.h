/* A suite file: a list of stages, each a command with its flags.
 *
 *   heaplab-suite 1
 *
 *   [run]
 *   allocator = explicit:fit=best
 *   workload = sqlite
 */
#ifndef HARNESS_SUITE_H
#define HARNESS_SUITE_H

#include "harness/command.h"

enum { SUITE_FORMAT_VERSION = 1 };

typedef struct {
    char *path;
    char *text; /* which the stages' values point into */
    invocation *stages;
    size_t stage_count, capacity;
} suite;

/* `name` is a file or a shipped suite. Free the suite either way. */
bool suite_read(suite *s, const char *name, problem *why);
void suite_free(suite *s);

#endif
