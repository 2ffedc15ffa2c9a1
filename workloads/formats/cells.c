#include "workloads/formats/cells.h"

/* A doubled quote stands for a quote, and stays doubled: no cell's text is kept. */
static span take_quoted(row_cursor *row) {
    span cell = {row->rest.at, row->rest.end};
    while (row->is_in_quotes && !span_is_empty(row->rest)) {
        if (*row->rest.at++ != '"') continue;
        if (!span_is_empty(row->rest) && *row->rest.at == '"') {
            row->rest.at++;
        } else {
            cell.end = row->rest.at - 1;
            row->is_in_quotes = false;
        }
    }
    return cell;
}

static span take_to_separator(row_cursor *row) {
    span taken = {row->rest.at, row->rest.at};
    while (taken.end < row->rest.end && *taken.end != row->separator) taken.end++;
    row->is_done = taken.end == row->rest.end;
    row->rest.at = taken.end + !row->is_done;
    return taken;
}

static bool take_opening_quote(row_cursor *row) {
    span rest = row->rest;
    while (!span_is_empty(rest) && is_space(*rest.at) && *rest.at != row->separator) rest.at++;
    if (span_is_empty(rest) || *rest.at != '"') return false;
    row->rest.at = rest.at + 1;
    return true;
}

bool next_cell(row_cursor *row, span *cell) {
    if (row->is_done) return false;
    row->is_in_quotes = row->is_in_quotes || take_opening_quote(row);
    if (!row->is_in_quotes) {
        *cell = trimmed(take_to_separator(row));
        return true;
    }
    span quoted = take_quoted(row);
    span stray = take_to_separator(row);
    *cell = trimmed(only_spaces_left(stray) ? quoted : (span){quoted.at, stray.end});
    return true;
}

void continue_row(row_cursor *row, span line) {
    row->rest = line;
    row->is_done = false;
}

static size_t leading_digits(span text) {
    size_t count = 0;
    while (count < span_length(text) && is_digit(text.at[count])) count++;
    return count;
}

/* Where cells end at semicolons, the decimal mark is a comma and a point groups thousands. */
static bool take_group_mark(span *text, char separator) {
    const char *const marks[] = {separator == ';' ? "." : ",", " ", "'", "\xc2\xa0",
                                 "\xe2\x80\xaf"};
    for (size_t i = 0; i < sizeof marks / sizeof marks[0]; i++) {
        size_t length = strlen(marks[i]);
        if (span_length(*text) < length || memcmp(text->at, marks[i], length) != 0) continue;
        if (leading_digits((span){text->at + length, text->end}) != 3) return false;
        text->at += length;
        return true;
    }
    return false;
}

/* Three zeros could as well be a group of thousands, unless commas between cells rule that out. */
static bool is_zero_fraction(span text, char separator) {
    if (*text.at != '.' && (*text.at != ',' || separator == ',')) return false;
    text.at++;
    uint64_t fraction;
    return span_to_decimal(text, &fraction) && fraction == 0 &&
           (span_length(text) != 3 || separator == ',');
}

bool cell_to_count(span cell, char separator, uint64_t *count) {
    if (!take_decimal(&cell, count)) return false;
    while (!span_is_empty(cell) && *count > 0 && take_group_mark(&cell, separator)) {
        uint64_t group = 0;
        take_decimal(&cell, &group);
        if (__builtin_mul_overflow(*count, 1000, count)) return false;
        if (__builtin_add_overflow(*count, group, count)) return false;
    }
    return span_is_empty(cell) || is_zero_fraction(cell, separator);
}
