/* Turns what a user names as a workload into a trace. */
#ifndef WORKLOADS_WORKLOAD_H
#define WORKLOADS_WORKLOAD_H

#include "workloads/trace.h"

/* `name` is a file, "-" for standard input, a shipped trace, or a generator with its options. */
bool workload_load(const char *name, trace *t, problem *why);

/* For free_list. */
char **shipped_trace_names(void);

#endif
