/* The mean utilization over several traces, as the drivers of malloc-lab courses print it. */
#ifndef HARNESS_COURSE_MEAN_H
#define HARNESS_COURSE_MEAN_H

#include "harness/roster.h"

/* A row for each allocator with an arena; none unless the workloads include a folder or several
 * .rep files. `cells` are the rows of `run`. */
table course_means(const roster *r, const table *cells);
void print_course_means(const table *means, FILE *out);

#endif
