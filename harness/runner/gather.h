/* Joins a journal's finished parts into a run's own files. */
#ifndef HARNESS_RUNNER_GATHER_H
#define HARNESS_RUNNER_GATHER_H

#include "harness/runner/journal.h"

/* The rows are in the suite's order, whenever and wherever they were made, and gain `stage`. */
bool gather_tables(const journal *j, const char *folder, problem *why);

json_t *gather_manifest(const journal *j);

#endif
