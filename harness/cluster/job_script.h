/* The batch script that every task of a job array runs. */
#ifndef HARNESS_CLUSTER_JOB_SCRIPT_H
#define HARNESS_CLUSTER_JOB_SCRIPT_H

#include "harness/cluster/job_array.h"

/* Its tasks will work in the current folder. */
bool write_job_script(const job_array *array, const char *path, problem *why);

#endif
