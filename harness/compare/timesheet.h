/* A saved run's timed samples, gathered by cell and round. Where a sample says how long it waited
 * for its core, that is taken off. */
#ifndef HARNESS_COMPARE_TIMESHEET_H
#define HARNESS_COMPARE_TIMESHEET_H

#include "harness/compare/ledger.h"

typedef struct {
    const char *allocator;
    char *heat;    /* the same for those that were timed in the same rounds */
    double *times; /* by round, in any one unit; 0 where there is none */
    size_t rounds, capacity;
} time_series;

typedef struct {
    time_series *series;
    size_t count, capacity;
} timesheet;

/* Refuses a row whose round or time is no number. Free the sheet either way. */
bool timesheet_read(timesheet *sheet, const saved_run *run, problem *why);
void timesheet_free(timesheet *sheet);

/* Each is NULL if there is none. Of a cell that was timed twice, it is the longer series. */
const time_series *times_of(const timesheet *sheet, const saved_cell *c);
const time_series *times_beside(const timesheet *sheet, const time_series *s, const char *label);

#endif
