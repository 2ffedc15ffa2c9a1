/* build/launcher runs one program and reports what hyperfine does not:
 *
 *   launcher REPORT OUTPUT ERRORS FOLDER SECONDS [NAME=value...] -- COMMAND...
 *
 * A process inherits its parent's peak resident size, so the parent must be this small. */
#ifndef HARNESS_PROGRAMS_LAUNCHER_H
#define HARNESS_PROGRAMS_LAUNCHER_H

#include <stdbool.h>
#include <stdint.h>
#include <sys/types.h>

/* What goes in the file REPORT. */
typedef struct {
    pid_t pid;
    int wait_status;
    bool was_stopped;     /* at the time limit */
    uint64_t peak_rss;    /* in bytes, of the largest of its processes */
    uint64_t page_faults; /* of them all */
} launch_report;

#endif
