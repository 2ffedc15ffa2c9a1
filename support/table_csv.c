/* Tables as CSV files. */
#include "support/table.h"

#include "support/files.h"
#include "support/memory.h"
#include "support/numbers.h"

#include <errno.h>
#include <stdlib.h>
#include <string.h>

/* Apostrophes are skipped so that guarding can always be undone. */
static bool looks_like_formula(const char *text) {
    text += strspn(text, "'");
    return *text && strchr("=+-@\t\r", *text);
}

static void print_field(table_cell cell, FILE *out) {
    if (!cell.text) return;
    bool needs_quotes = strpbrk(cell.text, ",\"\r\n") != NULL;
    if (needs_quotes) fputc('"', out);
    if (!cell.is_number && looks_like_formula(cell.text)) fputc('\'', out);
    for (const char *c = cell.text; *c; c++) {
        if (*c == '"') fputc('"', out);
        fputc(*c, out);
    }
    if (needs_quotes) fputc('"', out);
}

void table_print_csv(const table *rows, FILE *out) {
    size_t count = rows->column_count;
    for (size_t line = 0; line <= rows->row_count; line++) {
        for (size_t column = 0; column < count; column++) {
            table_cell heading = {rows->columns[column], false};
            print_field(line ? rows->cells[(line - 1) * count + column] : heading, out);
            fputc(column + 1 < count ? ',' : '\n', out);
        }
    }
}

bool table_write_csv(const table *rows, const char *path, problem *why) {
    new_file file;
    if (!new_file_open(&file, path, why)) return false;
    table_print_csv(rows, file.stream);
    return new_file_commit(&file, why);
}

typedef struct {
    FILE *in;
    size_t line;
    char *field;
    size_t capacity;
} csv_reader;

enum { UNCLOSED_QUOTE = -2 };

static bool skip_if_next(FILE *in, int wanted) {
    int next = getc(in);
    if (next != wanted) ungetc(next, in);
    return next == wanted;
}

/* Returns what ended the field: a comma, a newline, EOF or UNCLOSED_QUOTE. */
static int read_field(csv_reader *reader) {
    bool in_quotes = skip_if_next(reader->in, '"');
    for (size_t length = 0;;) {
        reader->field = grow_array(reader->field, &reader->capacity, length + 1, 1);
        reader->field[length] = '\0';
        int c = getc(reader->in);
        if (c == EOF) return in_quotes ? UNCLOSED_QUOTE : EOF;
        if (c == '\n') reader->line++;
        if (!in_quotes && (c == ',' || c == '\n')) return c;
        if (in_quotes && c == '"' && !skip_if_next(reader->in, '"')) {
            in_quotes = false;
        } else if (in_quotes || c != '\r') {
            reader->field[length++] = (char)c;
        }
    }
}

static table read_header(csv_reader *reader) {
    if (skip_if_next(reader->in, 0xef) && skip_if_next(reader->in, 0xbb)) {
        skip_if_next(reader->in, 0xbf);
    }
    table rows = {0};
    for (int end = ','; end == ',';) {
        end = read_field(reader);
        table column = table_new(reader->field);
        table_append(&rows, &column);
        table_free(&column);
    }
    return rows;
}

static void store_field(table *rows, const char *column, const char *field) {
    double real;
    if (strlen(field) < 64 && parse_real(field, &real)) {
        table_set_figure(rows, column, "%s", field);
    } else {
        table_set_text(rows, column, field + (*field == '\'' && looks_like_formula(field)));
    }
}

static bool read_rows(csv_reader *reader, table *rows, const char *path, problem *why) {
    for (int end = '\n'; end != EOF;) {
        size_t line = reader->line;
        size_t count = 0;
        do {
            end = read_field(reader);
            if (end == UNCLOSED_QUOTE) return refuse(why, "%s:%zu: a quote is open", path, line);
            if (count == 0 && end != ',' && !*reader->field) break;
            if (count == 0) table_add_row(rows);
            if (count < rows->column_count) store_field(rows, rows->columns[count], reader->field);
            count++;
        } while (end == ',');
        if (count != 0 && count != rows->column_count) {
            return refuse(why, "%s:%zu: %zu fields, but the header has %zu", path, line, count,
                          rows->column_count);
        }
    }
    return true;
}

bool table_read_csv(table *rows, const char *path, problem *why) {
    *rows = (table){0};
    csv_reader reader = {.in = fopen(path, "rbe"), .line = 1};
    if (!reader.in) return refuse(why, "%s: %s", path, strerror(errno));

    *rows = read_header(&reader);
    bool ok = rows->column_count > 0 ? read_rows(&reader, rows, path, why)
                                     : refuse(why, "%s:1: there is no header", path);
    fclose(reader.in);
    free(reader.field);
    if (!ok) table_free(rows);
    return ok;
}
