/* A finished run, read back from its folder. */
#ifndef HARNESS_REPORT_SAVED_RUN_H
#define HARNESS_REPORT_SAVED_RUN_H

#include "harness/report/looks.h"
#include "support/table.h"

#include <jansson.h>

typedef struct {
    const char *path;
    json_t *manifest;
    word_list names; /* of its CSV files, without ".csv" */
    table *tables;   /* one for each name */
    wardrobe looks;
} saved_run;

/* Refuses a folder that is no run, is of a newer format, or has a damaged CSV file. Close it either
 * way. A table with a `workload` column gains `scenario`: see figure.h. */
bool saved_run_open(saved_run *run, const char *path, problem *why);

/* The same, but it reads only the files that are named. The list ends with NULL. */
bool saved_run_open_only(saved_run *run, const char *path, const char *const *names, problem *why);
void saved_run_close(saved_run *run);

/* Also refuses a suite's run that is still being written up, or that has only some of its parts
 * because others broke. */
bool require_whole_run(const char *path, problem *why);

/* NULL if the run has no such file. */
const table *saved_table(const saved_run *run, const char *name);

/* Refuses, naming the file and line, a cell of that column that holds text. A column that is NULL
 * or is not there passes. */
bool require_numbers(const saved_run *run, const char *name, const char *column, problem *why);

/* For a file that the run has. The second refuses a `status` that heaplab never gives. */
bool require_column(const saved_run *run, const char *name, const char *column, problem *why);
bool require_statuses(const saved_run *run, const char *name, problem *why);

/* Puts the row's file and line before the problem, and returns false. */
bool blame_row(const saved_run *run, const char *name, size_t row, problem *why);

/* The status of a row that is not ok, or NULL. */
const char *failure_in(const table *rows, size_t row);
bool is_defect(const char *status);

/* The `scenario` of each row, for free_list. */
char **scenarios_of(const table *rows);

#endif
