/* Sees every shard of a run through Slurm: submits those that are not complete, waits, and submits
 * again any whose task left the queue without completing it.
 *
 * Only a shard's folder says whether it is complete. What Slurm says of a task that has ended is
 * never needed, so a site without accounting will do. */
#ifndef HARNESS_CLUSTER_JOB_ARRAY_H
#define HARNESS_CLUSTER_JOB_ARRAY_H

#include "support/tools.h"

typedef struct {
    char *folder; /* absolute; shard N goes in N/, and its messages in N.log */
    size_t shard_count;
    size_t retries;    /* for each shard */
    word_list command; /* to which a task adds --shard and -o */
    word_list site_options;
    bool is_submitted; /* set once Slurm has had a task of it */
} job_array;

/* True once every shard is complete or has no retry left. SIGINT or SIGTERM cancels the job and
 * SIGHUP leaves it, and then *ending_signal is set. */
bool job_array_run(job_array *array, int *ending_signal, problem *why);

#endif
