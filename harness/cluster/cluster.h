/* suite --slurm: a run's parts are done as shards, in RUN/shards/, and copied into its journal. */
#ifndef HARNESS_CLUSTER_CLUSTER_H
#define HARNESS_CLUSTER_CLUSTER_H

#include "harness/runner/journal.h"

// clang-format off
#define SLURM_FLAGS \
    {"slurm", 0, NULL, "run it as a Slurm job array, and wait; the flags below go with this"}, \
    {"tasks", 0, "N", "the most tasks, each with a node to itself (default 8)"}, \
    {"retries", 0, "N", "for each task that is lost (default 2)"}, \
    {"partition", 0, "NAME", "as for sbatch"}, \
    {"account", 0, "NAME", "as for sbatch"}, \
    {"time", 0, "LIMIT", "as for sbatch, for each task"}, \
    {"sbatch", 0, "OPTION", "another long option of sbatch, such as --mem=0; repeat it"}
// clang-format on

/* Finds the mistakes in those flags, and Slurm's absence if it is wanted. */
bool check_slurm_flags(const invocation *call, problem *why);

/* Adds those that were given, as they could be typed again. */
void add_slurm_flags(word_list *words, const invocation *call);

/* A run that began on Slurm goes on there, and one that began here goes on here. */
bool is_resumed_in_place(const invocation *call, const journal *j, problem *why);

/* SIGINT, SIGTERM or SIGHUP has `farewell` told, and ends this process. If Slurm accepts nothing of
 * a new run, its folder is removed. */
bool perform_on_slurm(const invocation *call, const suite *s, journal *j, const char *farewell,
                      problem *why);

#endif
