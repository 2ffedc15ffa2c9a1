/* The folder `results`: a run for each date, and `latest`, which names the newest complete one. */
#ifndef HARNESS_RUNNER_NIGHTS_H
#define HARNESS_RUNNER_NIGHTS_H

#include "support/problem.h"

/* Makes results/DATE, and returns its path, for free. */
char *claim_dated_folder(problem *why);

/* The newest run of that suite, complete or not, or NULL. For free. */
char *newest_run_of(const char *suite_name);

/* After a run has been completed, and before a complete one is changed. Both do nothing for a
 * folder that is not a results/DATE. */
bool renew_latest(const char *path, problem *why);
bool withdraw_from_latest(const char *path, problem *why);

/* The folder that holds a run, and so the runs that it is compared with. For free. */
char *folder_around(const char *path);

#endif
