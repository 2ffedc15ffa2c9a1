/* Rows of text and numbers under named columns, printed aligned or as CSV, and read back. */
#ifndef SUPPORT_TABLE_H
#define SUPPORT_TABLE_H

#include "support/problem.h"

#include <stddef.h>
#include <stdint.h>
#include <stdio.h>

typedef struct {
    char *text; /* NULL where no value applies */
    bool is_number;
} table_cell;

typedef struct {
    char **columns;
    size_t column_count;
    table_cell *cells; /* row after row */
    size_t row_count, capacity;
} table;

/* `header` is the column names with commas between them. */
table table_new(const char *header);
void table_free(table *rows);

/* Adds a row of empty cells. The setters fill in the last row; the column must exist. */
void table_add_row(table *rows);
void table_set_text(table *rows, const char *column, const char *text);
void table_set_count(table *rows, const char *column, uint64_t count);
void table_set_real(table *rows, const char *column, double real, int decimals); /* NAN: empty */
void table_set_figure(table *rows, const char *column, const char *format, ...) PRINTF_LIKE(3);

bool table_has_column(const table *rows, const char *column);
void table_add_column(table *rows, const char *column); /* unless it is there */

/* Each adds the columns that this table lacks; then no row, one, or all of the other's. */
void table_append_columns(table *rows, const table *more);
void table_append_row(table *rows, const table *more, size_t row);
void table_append(table *rows, const table *more);

/* Adds the other's rows, but only in the columns that both have. */
void table_append_shared(table *rows, const table *more);

/* A copy. It has no rows if it has no columns. */
table table_without_empty_columns(const table *rows);

/* "" and NAN for an empty cell or a column that is not there. */
const char *table_text(const table *rows, size_t row, const char *column);
double table_real(const table *rows, size_t row, const char *column);

void table_print_aligned(const table *rows, FILE *out);

/* RFC 4180. Text that a spreadsheet would take for a formula is written with an apostrophe in
 * front, which table_read_csv takes off again. */
void table_print_csv(const table *rows, FILE *out);
bool table_write_csv(const table *rows, const char *path, problem *why);
bool table_read_csv(table *rows, const char *path, problem *why);

void table_print(const table *rows, bool as_csv);

#endif
