/* Catches the failures from which a call to the allocator never returns: a fault, a hang, or a
 * sanitizer's report. Each becomes the checker's finding. A process has one watch. */
#ifndef HARNESS_CHECKER_WATCH_H
#define HARNESS_CHECKER_WATCH_H

#include "harness/checker/checker.h"

/* Of CPU time, for one operation on a heap that is not very large. */
#define HANG_SECONDS 1.0

typedef struct {
    checker *c;
    double hang_seconds; /* 0 for no limit */
    bool names_the_site; /* looks up the source line, which is slow and needs a sanitizer */
    /* Called inside the failure. If it returns, the signal or the sanitizer ends the process. */
    void (*on_finding)(void);
} watch_plan;

/* A forked child must begin its own. */
void watch_begin(watch_plan plan);

/* While it rests, time is not counted and a signal is not the allocator's. It begins awake. */
void watch_rest(void);
void watch_wake(void);

/* For a sanitizer's hooks. */
void watch_report_access(const char *kind, const void *address, size_t size, bool is_write);
void watch_report_behaviour(const char *message);

#endif
