/* Slurm's commands: submitting a job array, looking at its tasks, and cancelling them.
 *
 * A job goes by a name and not by its number. One name covers the arrays that retry lost tasks, a
 * job whose sbatch was interrupted, and one that an earlier heaplab left behind. */
#ifndef HARNESS_CLUSTER_SLURM_H
#define HARNESS_CLUSTER_SLURM_H

#include "support/tools.h"

#include <stdint.h>

typedef struct {
    char name[32];
    const char *script;
    const char *log_folder; /* absolute; Slurm's own words on task N go in N.log */
    const word_list *site_options;
} slurm_job;

typedef struct {
    bool is_queued; /* waiting, running or being cleaned up after */
    bool is_waiting;
    char reason[64]; /* for waiting */
} slurm_task;

/* Also drops the variables that would hide some of our tasks from squeue and scancel. */
bool slurm_prepare(problem *why);

/* Refuses anything but one long option of sbatch that leaves our own settings alone. */
bool slurm_allows_option(const char *option, problem *why);

/* `indices` is as "1,2,5". Each task gets a node to itself. */
bool slurm_submit(const slurm_job *job, const char *indices, uint64_t *job_id, problem *why);

/* tasks[0] is the task with index 1. */
bool slurm_look(const slurm_job *job, slurm_task *tasks, size_t count, problem *why);

bool slurm_cancel(const slurm_job *job, problem *why);

#endif
