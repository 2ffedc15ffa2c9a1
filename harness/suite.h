/* A suite file: a few settings, then a list of stages, each a command with its flags.
 *
 *   heaplab-suite 2
 *   budget = 2h
 *
 *   [run]
 *   allocator = explicit:fit={first,best}
 *   workload = sqlite
 */
#ifndef HARNESS_SUITE_H
#define HARNESS_SUITE_H

#include "harness/command.h"
#include "support/tools.h"

enum { SUITE_FORMAT_VERSION = 2 };

typedef struct {
    char *given_as, *path;
    char *name;    /* of its file, without the folder or ".suite" */
    double budget; /* in seconds, or 0 */
    bool compares; /* each run with the one before */
    invocation *stages;
    size_t stage_count, capacity;
    word_list values; /* which the stages' arguments point to */
} suite;

/* `name` is a file or a shipped suite. Free the suite either way. */
bool suite_read(suite *s, const char *name, problem *why);
void suite_free(suite *s);

/* Its claim on a budget that is too short for everything. */
double share_of_stage(const invocation *stage);

bool parse_budget(const char *text, double *seconds, problem *why);

#endif
