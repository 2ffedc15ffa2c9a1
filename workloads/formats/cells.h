/* The cells of a table, as a program or a spreadsheet saves them. */
#ifndef WORKLOADS_FORMATS_CELLS_H
#define WORKLOADS_FORMATS_CELLS_H

#include "workloads/formats/span.h"

/* Starts as {.rest = line, .separator = c}. */
typedef struct {
    span rest;
    char separator;
    bool is_done;
    bool is_in_quotes; /* the last cell goes on in the next line */
} row_cursor;

/* Gives the next cell without its quotes and spaces; false after the last. */
bool next_cell(row_cursor *row, span *cell);

/* Moves to the next line of a quoted cell. next_cell then gives the rest of that cell. */
void continue_row(row_cursor *row, span line);

/* A whole number in any of a spreadsheet's spellings: 1024, "1,024", 1024.00, 1.024E+03. With an
 * exponent, digits may have been rounded away: that sets `may_be_rounded`, and nothing clears it.
 */
bool cell_to_count(span cell, char separator, uint64_t *count, bool *may_be_rounded);

#endif
