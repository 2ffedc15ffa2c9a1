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
void saved_run_close(saved_run *run);

/* NULL if the run has no such file. */
const table *saved_table(const saved_run *run, const char *name);

/* Refuses, naming the file and line, a cell of that column that holds text. A column that is NULL
 * or is not there passes. */
bool require_numbers(const saved_run *run, const char *name, const char *column, problem *why);

/* The status of a row that is not ok, or NULL. */
const char *failure_in(const table *rows, size_t row);
bool is_defect(const char *status);

/* The `scenario` of each row, for free_list. */
char **scenarios_of(const table *rows);

#endif
