/* The tables of a run that are meant for reading, and their forms for a paper. */
#ifndef HARNESS_REPORT_TABLES_H
#define HARNESS_REPORT_TABLES_H

#include "harness/report/gallery.h"

typedef struct {
    const char *name;
    const char *caption; /* may be NULL */
    table rows;          /* without the columns that are empty */
} titled_table;

typedef struct {
    titled_table *items;
    size_t count, capacity;
} table_shelf;

/* The summary, each matrix among the figures, and each CSV file that is not raw data. */
table_shelf shelve_tables(saved_run *run, const table *summary, const gallery *figures);
void shelf_free(table_shelf *shelf);

/* Writes RUN/tables/NAME.tex, for booktabs, and NAME.md. */
bool save_tables(const table_shelf *shelf, const char *run_path, problem *why);

bool is_numeric_column(const table *rows, size_t column);

#endif
