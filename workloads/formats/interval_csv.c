/* The tables that static memory planners exchange: a row for each block, with its size and the
 * times between which it lives. Each row is a block of its own, so ids are never looked at. */
#include "workloads/formats/address_log.h"
#include "workloads/formats/cells.h"
#include "workloads/formats/format.h"
#include "workloads/formats/intervals.h"

#include "support/memory.h"

#include <inttypes.h>

enum { MOST_TITLE_ROWS = 100 };

typedef enum { LOWER, UPPER, SIZE, ALIGNMENT, ID, ROLE_COUNT } role;

typedef struct {
    const char *name;
    role role;
    bool is_inclusive;
} column_name;

/* Where a header has two names for one role, the earlier one here counts. */
static const column_name column_names[] = {
    {"lower", LOWER, false},         {"begin", LOWER, false}, {"start", LOWER, false},
    {"upper", UPPER, false},         {"end", UPPER, true},    {"size", SIZE, false},
    {"alignment", ALIGNMENT, false}, {"id", ID, false},       {"buffer", ID, false},
    {"buffer_id", ID, false},
};

typedef struct {
    char separator;
    size_t width, roles_named;
    const column_name *name[ROLE_COUNT]; /* NULL for a role that no column has */
    size_t column[ROLE_COUNT];
    const column_name *repeated;
} header;

typedef struct {
    reader *r;
    header head;
    interval_list blocks;
    uint64_t column_sums[SIZE + 1];
    oddity empty_lives, odd_alignments, rounded_numbers, total_rows;
} csv_reader;

/* What one row holds. A bad cell is copied, since the row may go on in another line. */
typedef struct {
    size_t width, filled_width;
    uint64_t value[ID];
    bool has_value[ID], is_negative[ID];
    bool has_bad_cell, may_be_rounded, is_comment, is_labelled_total;
    role bad_role;
    excerpt bad_cell;
} row;

static void name_column(header *head, span cell) {
    for (const column_name *known = column_names; known < column_names + LENGTH_OF(column_names);
         known++) {
        const column_name *earlier = head->name[known->role];
        if (!span_is(cell, known->name) || (earlier && earlier < known)) continue;
        if (earlier == known && known->role != ID) head->repeated = known;
        head->roles_named += !earlier;
        head->name[known->role] = known;
        head->column[known->role] = head->width;
    }
}

/* The separator is the one that reveals the most columns. */
static header parse_header(span line) {
    header best = {0};
    if (line.at < line.end && *line.at == '#') line.at++; /* as numpy writes it */
    for (const char *separator = ",;\t|"; *separator; separator++) {
        header head = {.separator = *separator};
        row_cursor cursor = {.rest = line, .separator = *separator};
        for (span cell; next_cell(&cursor, &cell); head.width++) name_column(&head, cell);
        if (head.roles_named > best.roles_named) best = head;
    }
    return best;
}

static bool may_be_header(span line) {
    return parse_header(line).roles_named >= (only_comment_left(line) ? 4 : 2);
}

static const char *missing_column(const header *head) {
    if (!head->name[LOWER]) return "lower (or begin, or start)";
    if (!head->name[UPPER]) return "upper (or end)";
    return head->name[SIZE] ? NULL : "size";
}

/* Leading tabs may be empty cells, so this gives the line with them. */
static bool next_row_line(reader *r, span *line) {
    if (!reader_next_line(r, line)) return false;
    line->at = r->line_start;
    return true;
}

static bool read_header(csv_reader *c) {
    uint64_t header_line = 0;
    span line;
    for (int seen = 0; seen < MOST_TITLE_ROWS && next_row_line(c->r, &line);) {
        header head = parse_header(line);
        seen += !only_comment_left(line);
        if (head.roles_named <= c->head.roles_named && missing_column(&head)) continue;
        c->head = head;
        header_line = c->r->line_number;
        if (missing_column(&head)) continue;
        return !head.repeated || reader_fail(c->r, "two columns are named %s", head.repeated->name);
    }
    c->r->line_number = header_line;
    return reader_fail(c->r, "the header has no column named %s", missing_column(&c->head));
}

static void read_value(row *found, role meaning, span cell, char separator) {
    span digits = cell;
    found->is_negative[meaning] = meaning <= UPPER && take_text(&digits, "-");
    found->has_value[meaning] =
        cell_to_count(digits, separator, &found->value[meaning], &found->may_be_rounded) &&
        (meaning > UPPER || found->value[meaning] < INT64_MAX);
    if (found->has_value[meaning] || found->has_bad_cell) return;
    found->has_bad_cell = true;
    found->bad_role = meaning;
    found->bad_cell = excerpt_of(cell);
}

static bool is_total_label(span cell) {
    take_text(&cell, "grand");
    if (!take_text(&cell, "totals") && !take_text(&cell, "total")) return span_is(cell, "sum");
    return at_word_end(cell) || take_text(&cell, ":");
}

static void read_cell(const header *head, row *found, span cell) {
    size_t column = found->width++;
    if (span_is_empty(cell)) return;
    if (found->filled_width == 0) {
        found->is_comment = *cell.at == '#';
        found->is_labelled_total = is_total_label(cell);
    }
    found->filled_width = found->width;
    for (role meaning = LOWER; meaning < ID; meaning++) {
        if (head->name[meaning] && head->column[meaning] == column) {
            read_value(found, meaning, cell, head->separator);
        }
    }
}

static bool read_cells(csv_reader *c, span line, row *found) {
    uint64_t first_line = c->r->line_number;
    row_cursor cursor = {.rest = line, .separator = c->head.separator};
    for (span cell; next_cell(&cursor, &cell);) {
        read_cell(&c->head, found, cell);
        while (cursor.is_in_quotes) {
            if (!next_row_line(c->r, &line)) {
                c->r->line_number = first_line;
                return reader_fail(c->r, "a quote is never closed");
            }
            continue_row(&cursor, line);
            next_cell(&cursor, &cell);
        }
    }
    return true;
}

static bool check_row(csv_reader *c, const row *found) {
    const header *head = &c->head;
    if (found->filled_width > head->width) {
        return reader_fail(c->r, "the row has %zu cells, and the header has %zu",
                           found->filled_width, head->width);
    }
    if (found->has_bad_cell) {
        return reader_fail(c->r, "%s must be a whole number in plain digits, but is \"%s\"",
                           head->name[found->bad_role]->name, found->bad_cell.text);
    }
    for (role meaning = LOWER; meaning <= SIZE; meaning++) {
        if (found->has_value[meaning]) continue;
        return reader_fail(c->r, "the row has no %s", head->name[meaning]->name);
    }
    return true;
}

static int64_t time_in(const row *found, role meaning) {
    int64_t magnitude = (int64_t)found->value[meaning];
    return found->is_negative[meaning] ? -magnitude : magnitude;
}

static trace_op request_in(csv_reader *c, const row *found) {
    uint64_t alignment = found->value[ALIGNMENT];
    if (alignment <= 1) return plain_request(found->value[SIZE]);
    trace_op request = aligned_request(found->value[SIZE], alignment);
    if (op_alignment(request) != alignment) note_oddity(c->r, &c->odd_alignments);
    return request;
}

static void add_row(csv_reader *c, const row *found) {
    const column_name *const *name = c->head.name;
    int64_t lower = time_in(found, LOWER);
    int64_t upper = time_in(found, UPPER) + name[UPPER]->is_inclusive;
    for (role meaning = LOWER; meaning <= SIZE; meaning++)
        c->column_sums[meaning] += found->value[meaning];
    if (found->may_be_rounded) note_oddity(c->r, &c->rounded_numbers);
    if (upper < lower) {
        reader_fail(c->r, "%s, %" PRId64 ", is before %s, %" PRId64, name[UPPER]->name,
                    time_in(found, UPPER), name[LOWER]->name, lower);
    } else if (upper == lower) {
        note_oddity(c->r, &c->empty_lives);
    } else {
        intervals_add(&c->blocks, (interval){lower, upper, request_in(c, found)}, &c->r->builder);
        c->r->ops_held += 2;
    }
}

/* A block may be named "sum" too, so the label is not enough. */
static bool is_total_row(const csv_reader *c, const row *found) {
    for (role meaning = LOWER; meaning <= SIZE && found->is_labelled_total; meaning++) {
        if (found->has_value[meaning] && found->value[meaning] != c->column_sums[meaning])
            return false;
    }
    return found->is_labelled_total && !found->has_bad_cell;
}

static void read_row(csv_reader *c, span line) {
    row found = {0};
    if (!read_cells(c, line, &found) || found.filled_width == 0) return;
    if (found.is_comment && !found.has_value[LOWER] && !found.has_value[UPPER]) return;
    if (is_total_row(c, &found)) {
        note_oddity(c->r, &c->total_rows);
    } else if (check_row(c, &found)) {
        add_row(c, &found);
    }
}

static void read_intervals(reader *r) {
    csv_reader c = {.r = r};
    if (!read_header(&c)) return;
    for (span line; next_row_line(r, &line);) read_row(&c, line);
    if (c.blocks.count + c.empty_lives.count == 0) reader_fail(r, "the table has no rows");
    if (reader_is_sound(r)) {
        r->line_number = 0; /* what goes wrong from here on is no one line's fault */
        intervals_build(&c.blocks, &r->builder);
    }
    warn_of_oddity(r, c.empty_lives, "a block that lives for no time is left out");
    warn_of_oddity(r, c.odd_alignments, "an alignment is rounded up to a power of two");
    warn_of_oddity(r, c.rounded_numbers, "a number with an exponent may have been rounded");
    warn_of_oddity(r, c.total_rows, "a row of totals is skipped");
    intervals_free(&c.blocks);
}

const trace_format interval_format = {.name = "csv",
                                      .is_told_by = may_be_header,
                                      .telling_lines = MOST_TITLE_ROWS,
                                      .read = read_intervals};
