/* The mean utilization over several traces, as the drivers of malloc-lab courses print it. */
#ifndef HARNESS_COURSE_MEAN_H
#define HARNESS_COURSE_MEAN_H

#include "harness/roster.h"

/* The table in which a suite's parts keep their scores, until all are there. */
#define COURSE_SCORES "course_scores"

/* Whether the workloads include a folder or several .rep files. */
bool is_a_course_set(const roster *r);

/* Each trace's weight and utilization, for each allocator with an arena. `cells` are `run`'s. */
table course_scores(const roster *r, const table *cells);

/* A row for each allocator in the scores. */
table course_means(const table *scores);
void print_course_means(const table *means, FILE *out);

#endif
