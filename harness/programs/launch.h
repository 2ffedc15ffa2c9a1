/* One timed run of a whole program on an allocator. */
#ifndef HARNESS_PROGRAMS_LAUNCH_H
#define HARNESS_PROGRAMS_LAUNCH_H

#include "harness/job.h"
#include "harness/programs/catalogue.h"

typedef struct {
    /* Not ok unless it exited with 0, and all its processes ran on the allocator. */
    cell_status status;
    problem detail;
    double milliseconds, peak_rss, page_faults;
    uint64_t output_hash; /* of its standard output */
} program_run;

/* Returns false only if no run could be made. */
bool launch_program(const program_entry *p, const subject *who, conditions under, program_run *run,
                    problem *why);

#endif
