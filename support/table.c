#include "support/table.h"

#include "support/files.h"
#include "support/memory.h"
#include "support/numbers.h"

#include <inttypes.h>
#include <math.h>
#include <stdarg.h>
#include <stdlib.h>
#include <string.h>

static table_cell *cell_at(const table *rows, size_t row, size_t column) {
    return &rows->cells[row * rows->column_count + column];
}

/* Returns column_count if there is none. */
static size_t find_column(const table *rows, const char *name) {
    size_t column = 0;
    while (column < rows->column_count && strcmp(rows->columns[column], name) != 0) column++;
    return column;
}

static void add_column(table *rows, const char *name) {
    size_t old_count = rows->column_count++;
    size_t names_capacity = rows->columns ? old_count + 1 : 0;
    rows->columns = grow_array(rows->columns, &names_capacity, old_count + 2, sizeof(char *));
    rows->columns[old_count] = copy_text(name);

    table_cell *old_cells = rows->cells;
    rows->capacity = rows->row_count * rows->column_count;
    rows->cells = new_array(rows->capacity, sizeof(table_cell));
    for (size_t row = 0; old_cells && row < rows->row_count; row++) {
        memcpy(cell_at(rows, row, 0), old_cells + row * old_count, old_count * sizeof(table_cell));
    }
    free(old_cells);
}

table table_new(const char *header) {
    table rows = {0};
    char *names = copy_text(header);
    char *rest = NULL;
    for (char *name = strtok_r(names, ",", &rest); name; name = strtok_r(NULL, ",", &rest)) {
        add_column(&rows, name);
    }
    free(names);
    return rows;
}

void table_free(table *rows) {
    for (size_t i = 0; i < rows->row_count * rows->column_count; i++) free(rows->cells[i].text);
    free(rows->cells);
    free_list(rows->columns);
    *rows = (table){0};
}

void table_add_row(table *rows) {
    size_t needed = ++rows->row_count * rows->column_count;
    rows->cells = grow_array(rows->cells, &rows->capacity, needed, sizeof(table_cell));
}

static void set_cell(table *rows, const char *name, const char *text, bool is_number) {
    size_t column = find_column(rows, name);
    if (column == rows->column_count || rows->row_count == 0) give_up("no cell for %s", name);
    table_cell *cell = cell_at(rows, rows->row_count - 1, column);
    free(cell->text);
    *cell = (table_cell){text && *text ? copy_text(text) : NULL, is_number};
}

void table_set_text(table *rows, const char *column, const char *text) {
    set_cell(rows, column, text, false);
}

void table_set_figure(table *rows, const char *column, const char *format, ...) {
    char text[400];
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(text, sizeof text, format, arguments);
    va_end(arguments);
    set_cell(rows, column, text, true);
}

void table_set_count(table *rows, const char *column, uint64_t count) {
    table_set_figure(rows, column, "%" PRIu64, count);
}

void table_set_real(table *rows, const char *column, double real, int decimals) {
    if (isfinite(real)) table_set_figure(rows, column, "%.*f", decimals, real);
}

bool table_has_column(const table *rows, const char *column) {
    return find_column(rows, column) < rows->column_count;
}

void table_add_column(table *rows, const char *column) {
    if (!table_has_column(rows, column)) add_column(rows, column);
}

void table_append_columns(table *rows, const table *more) {
    for (size_t i = 0; i < more->column_count; i++) table_add_column(rows, more->columns[i]);
}

static void copy_shared_cells(table *rows, const table *more, size_t row) {
    table_add_row(rows);
    for (size_t column = 0; column < more->column_count; column++) {
        const char *name = more->columns[column];
        const table_cell *cell = cell_at(more, row, column);
        if (table_has_column(rows, name)) set_cell(rows, name, cell->text, cell->is_number);
    }
}

void table_append_shared(table *rows, const table *more) {
    for (size_t row = 0; row < more->row_count; row++) copy_shared_cells(rows, more, row);
}

void table_append_row(table *rows, const table *more, size_t row) {
    table_append_columns(rows, more);
    copy_shared_cells(rows, more, row);
}

void table_append(table *rows, const table *more) {
    table_append_columns(rows, more);
    table_append_shared(rows, more);
}

table table_without_empty_columns(const table *rows) {
    table kept = {0};
    for (size_t column = 0; column < rows->column_count; column++) {
        size_t row = 0;
        while (row < rows->row_count && !cell_at(rows, row, column)->text) row++;
        if (row < rows->row_count) add_column(&kept, rows->columns[column]);
    }
    if (kept.column_count > 0) table_append_shared(&kept, rows);
    return kept;
}

const char *table_text(const table *rows, size_t row, const char *column) {
    size_t index = find_column(rows, column);
    const char *text = index < rows->column_count ? cell_at(rows, row, index)->text : NULL;
    return text ? text : "";
}

double table_real(const table *rows, size_t row, const char *column) {
    double real;
    return parse_real(table_text(rows, row, column), &real) ? real : (double)NAN;
}

/* Counts UTF-8 characters, not bytes. */
static size_t width_of(const char *text) {
    size_t width = 0;
    for (; text && *text; text++) width += (*text & 0xc0) != 0x80;
    return width;
}

typedef struct {
    size_t width;
    bool is_right_aligned;
} column_shape;

static column_shape shape_of(const table *rows, size_t column) {
    column_shape shape = {width_of(rows->columns[column]), false};
    for (size_t row = 0; row < rows->row_count; row++) {
        const table_cell *cell = cell_at(rows, row, column);
        shape.width = larger_of(shape.width, width_of(cell->text));
        shape.is_right_aligned |= cell->is_number;
    }
    return shape;
}

/* Spaces are owed until there is text to put after them, so no line ends in any. */
static void print_padded(const char *text, column_shape shape, size_t *spaces_owed, FILE *out) {
    size_t padding = shape.width - width_of(text);
    if (shape.is_right_aligned) *spaces_owed += padding;
    for (; text && *spaces_owed > 0; --*spaces_owed) fputc(' ', out);
    for (const char *c = text; c && *c; c++) fputc((unsigned char)*c < ' ' ? '?' : *c, out);
    *spaces_owed += (shape.is_right_aligned ? 0 : padding) + 2;
}

void table_print_aligned(const table *rows, FILE *out) {
    size_t count = rows->column_count;
    column_shape *shapes = new_array(count, sizeof *shapes);
    for (size_t column = 0; column < count; column++) shapes[column] = shape_of(rows, column);

    for (size_t line = 0; line <= rows->row_count; line++) {
        size_t spaces_owed = 0;
        for (size_t column = 0; column < count; column++) {
            const char *text = line ? cell_at(rows, line - 1, column)->text : rows->columns[column];
            print_padded(text, shapes[column], &spaces_owed, out);
        }
        fputc('\n', out);
    }
    free(shapes);
}

void table_print(const table *rows, bool as_csv) {
    (as_csv ? table_print_csv : table_print_aligned)(rows, stdout);
}
