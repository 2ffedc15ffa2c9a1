/* A run among the earlier runs of its suite. Whatever in the folder of results is unfinished,
 * damaged or no run is passed over. */
#ifndef HARNESS_COMPARE_HISTORY_H
#define HARNESS_COMPARE_HISTORY_H

#include "support/problem.h"

/* The path of the last one that started before this run, or NULL. Release it with free. */
char *previous_run(const char *results_folder, const char *run_path);

/* Writes RUN/history.csv, from which the report draws each measure across the nights. */
bool history_save(const char *results_folder, const char *run_path, problem *why);

#endif
