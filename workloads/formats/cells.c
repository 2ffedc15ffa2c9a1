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

/* Where cells end at semicolons, the decimal mark is a comma and a point groups thousands.
 * Two spaces are what the reader makes of a no-break space. */
static bool take_group_mark(span *text, char separator) {
    const char *const marks[] = {separator == ';' ? "." : ",", "'", "  ", " ", "\xe2\x80\xaf"};
    for (size_t i = 0; i < sizeof marks / sizeof marks[0]; i++) {
        size_t length = strlen(marks[i]);
        if (span_length(*text) < length || memcmp(text->at, marks[i], length) != 0) continue;
        if (leading_digits((span){text->at + length, text->end}) != 3) return false;
        text->at += length;
        return true;
    }
    return false;
}

static bool take_decimal_mark(span *text, char separator) {
    return take_text(text, ".") || (separator != ',' && take_text(text, ","));
}

/* Three zeros could as well be a group of thousands, unless commas between cells rule that out. */
static bool is_zero_fraction(span text, char separator) {
    if (!take_decimal_mark(&text, separator)) return false;
    uint64_t fraction;
    return span_to_decimal(text, &fraction) && fraction == 0 &&
           (span_length(text) != 3 || separator == ',');
}

static bool append_digits(uint64_t *count, span digits) {
    for (; !span_is_empty(digits); digits.at++) {
        if (__builtin_mul_overflow(*count, 10, count)) return false;
        if (__builtin_add_overflow(*count, digit_value(*digits.at), count)) return false;
    }
    return true;
}

static span take_digit_run(span *text) {
    span digits = {text->at, text->at + leading_digits(*text)};
    text->at = digits.end;
    return digits;
}

/* `count` holds the digits before `rest`. */
static bool apply_exponent(span rest, char separator, uint64_t *count, bool *may_be_rounded) {
    span fraction =
        take_decimal_mark(&rest, separator) ? take_digit_run(&rest) : (span){rest.at, rest.at};
    uint64_t exponent;
    if (!take_text(&rest, "e") || !append_digits(count, fraction)) return false;
    take_text(&rest, "+");
    if (!span_to_decimal(rest, &exponent) || exponent > 19) return false;

    for (size_t extra = span_length(fraction); extra > exponent; extra--, *count /= 10) {
        if (*count % 10 != 0) return false;
    }
    for (size_t missing = span_length(fraction); missing < exponent; missing++) {
        *may_be_rounded = true;
        if (__builtin_mul_overflow(*count, 10, count)) return false;
    }
    return true;
}

bool cell_to_count(span cell, char separator, uint64_t *count, bool *may_be_rounded) {
    if (!take_decimal(&cell, count)) return false;
    if (span_is_empty(cell)) return true;
    if (memchr(cell.at, 'e', span_length(cell)) || memchr(cell.at, 'E', span_length(cell))) {
        return apply_exponent(cell, separator, count, may_be_rounded);
    }
    while (*count > 0 && take_group_mark(&cell, separator)) {
        if (!append_digits(count, take_digit_run(&cell))) return false;
    }
    return span_is_empty(cell) || is_zero_fraction(cell, separator);
}
