#include "harness/report/chart.h"

#include "harness/report/text.h"
#include "support/files.h"
#include "support/memory.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

/* The words between commas. NULL has none. */
static word_list split_at_commas(const char *text) {
    word_list words = {0};
    for (const char *at = text; at && *at; at += *at == ',') {
        int length = (int)strcspn(at, ",");
        add_word(&words, "%.*s", length, at);
        at += length;
    }
    return words;
}

static bool require_columns(const chart *c, const saved_run *run, const char *list, problem *why) {
    word_list columns = split_at_commas(list);
    bool ok = true;
    for (size_t i = 0; ok && i < columns.count; i++) {
        ok = table_has_column(c->rows, columns.items[i]) ||
             refuse(why, "%s/%s.csv:1: there is no column called %s", run->path, c->declared->csv,
                    columns.items[i]);
    }
    free_list(columns.items);
    return ok;
}

static bool check_columns(const chart *c, const saved_run *run, problem *why) {
    const figure *f = c->declared;
    bool has_rows = figure_has_rows(f);
    const char *names[] = {f->series, f->panels, f->bands, f->y.column};
    const char *numbers[6 + MOST_PARTS + MOST_REFERENCES] = {
        f->x.column, f->x.low, f->x.high, has_rows ? NULL : f->y.column, f->y.low, f->y.high};
    for (size_t i = 0; i < MOST_PARTS; i++) numbers[6 + i] = f->parts[i].column;
    for (size_t i = 0; i < MOST_REFERENCES; i++) {
        numbers[6 + MOST_PARTS + i] = f->references[i].column;
    }
    bool ok = true;
    for (size_t i = 0; ok && i < LENGTH_OF(names); i++) ok = require_columns(c, run, names[i], why);
    for (size_t i = 0; ok && i < LENGTH_OF(numbers); i++) {
        ok = require_columns(c, run, numbers[i], why) &&
             require_numbers(run, f->csv, numbers[i], why);
    }
    return ok;
}

static bool is_wanted(const chart *c, size_t row) {
    word_list tests = split_at_commas(c->declared->where);
    bool passes = true;
    for (size_t i = 0; passes && i < tests.count; i++) {
        char *value = tests.items[i];
        const char *column = strsep(&value, "=");
        passes = value && strcmp(table_text(c->rows, row, column), value) == 0;
    }
    free_list(tests.items);
    return passes;
}

/* What the row has in those columns, as one name. */
static char *name_in(const table *rows, size_t row, const char *list) {
    word_list columns = split_at_commas(list);
    char *name = copy_text("");
    for (size_t i = 0; i < columns.count; i++) {
        const char *text = table_text(rows, row, columns.items[i]);
        char *longer = format_text("%s%s%s", name, *name && *text ? ", " : "", text);
        free(name);
        name = longer;
    }
    free_list(columns.items);
    return name;
}

static size_t number_name_in(word_list *names, const table *rows, size_t row, const char *list) {
    char *name = name_in(rows, row, list);
    size_t number = word_number(names, name);
    free(name);
    return number;
}

static double value_in(const chart *c, size_t row, const figure_axis *axis, const char *column) {
    double value = column ? table_real(c->rows, row, column) : (double)NAN;
    double factor = axis->factor != 0 ? axis->factor : 1;
    value = axis->is_reciprocal ? factor / value : factor * value;
    return fabs(value) < 1e-100 ? 0 : fabs(value) < 1e100 ? value : (double)NAN;
}

/* `own_column` stands in for the axis's, and has no interval. */
static estimate estimate_in(const chart *c, size_t row, const figure_axis *axis,
                            const char *own_column) {
    if (own_column) return (estimate){value_in(c, row, axis, own_column), (double)NAN, (double)NAN};
    double low = value_in(c, row, axis, axis->is_reciprocal ? axis->high : axis->low);
    double high = value_in(c, row, axis, axis->is_reciprocal ? axis->low : axis->high);
    return (estimate){value_in(c, row, axis, axis->column), low, high};
}

static const char *absence_of(const chart *c, const datum *d) {
    const figure *f = c->declared;
    const char *failure = is_reference(d) ? NULL : failure_in(c->rows, d->source_row);
    if (failure) return failure;
    if (isnan(d->x.value) || isnan(d->y.value)) return NOT_APPLICABLE;
    bool is_off_log = (f->x.is_log && d->x.value <= 0) || (f->y.is_log && d->y.value <= 0);
    return is_off_log ? "zero" : NULL;
}

static void add_datum(chart *c, datum d, const char *value_column) {
    const figure *f = c->declared;
    bool has_rows = figure_has_rows(f);
    d.x = estimate_in(c, d.source_row, &f->x, has_rows ? value_column : NULL);
    if (!has_rows) d.y = estimate_in(c, d.source_row, &f->y, value_column);
    d.absence = absence_of(c, &d);
    if (d.absence && is_reference(&d)) return;
    c->data = grow_array(c->data, &c->capacity, c->count + 1, sizeof d);
    c->data[c->count++] = d;
}

static bool is_allocator(const char *column) {
    return column && strcmp(column, "allocator") == 0;
}

static size_t look_of_series(const figure *f, size_t series) {
    bool is_filled = f->kind == FIGURE_BARS || f->kind == FIGURE_STACKED_BARS;
    return is_filled ? FILL_LOOK + series % FILL_COUNT : series % LOOK_COUNT;
}

static void add_row(chart *c, size_t row, wardrobe *looks) {
    const figure *f = c->declared;
    datum d = {.source_row = row, .panel = number_name_in(&c->panels, c->rows, row, f->panels)};
    if (figure_has_rows(f)) d.category = number_name_in(&c->categories, c->rows, row, f->y.column);
    for (size_t i = 0; i < MOST_PARTS && f->parts[i].column; i++) {
        d.series = word_number(&c->series, f->parts[i].label);
        d.look = look_of_series(f, d.series);
        add_datum(c, d, f->parts[i].column);
    }
    if (!f->parts[0].column) {
        d.series = number_name_in(&c->series, c->rows, row, f->series);
        d.look = is_allocator(f->series ? f->series : f->y.column)
                     ? allocator_look(looks, table_text(c->rows, row, "allocator"))
                     : look_of_series(f, d.series);
        add_datum(c, d, NULL);
    }
    for (size_t i = 0; i < MOST_REFERENCES; i++) {
        d.look = REFERENCE_LOOK + i;
        d.series = SIZE_MAX - i;
        if (f->references[i].column) add_datum(c, d, f->references[i].column);
    }
}

/* A stage with blanks and no value did not take this measure at all, as `run --rounds 0` takes no
 * times. So it has no part in the figure, and nor has a panel that only it would fill. */
static void drop_unmeasured_stages(chart *c) {
    enum { HAS_VALUE = 1, HAS_BLANK = 2 };
    word_list stages = {0};
    unsigned *seen = new_array(c->count, sizeof *seen);
    for (const datum *d = c->data; d < c->data + c->count; d++) {
        unsigned *stage = &seen[word_number(&stages, table_text(c->rows, d->source_row, "stage"))];
        if (!d->absence && !is_reference(d)) *stage |= HAS_VALUE;
        if (d->absence && strcmp(d->absence, NOT_APPLICABLE) == 0) *stage |= HAS_BLANK;
    }
    word_list kept = {0};
    size_t count = 0;
    for (size_t i = 0; i < c->count; i++) {
        datum d = c->data[i];
        if (seen[find_word(&stages, table_text(c->rows, d.source_row, "stage"))] == HAS_BLANK) {
            continue;
        }
        d.panel = word_number(&kept, c->panels.items[d.panel]);
        c->data[count++] = d;
    }
    free_list(stages.items);
    free_list(c->panels.items);
    free(seen);
    c->panels = kept;
    c->count = count;
}

static int compare_data(const void *left, const void *right) {
    const datum *a = left;
    const datum *b = right;
    if (a->panel != b->panel) return a->panel < b->panel ? -1 : 1;
    if (a->series != b->series) return a->series < b->series ? -1 : 1;
    double ax = isnan(a->x.value) ? HUGE_VAL : a->x.value;
    double bx = isnan(b->x.value) ? HUGE_VAL : b->x.value;
    if (ax != bx) return ax < bx ? -1 : 1;
    return (a->source_row > b->source_row) - (a->source_row < b->source_row);
}

bool chart_build(chart *c, const figure *declared, saved_run *run, problem *why) {
    *c = (chart){.declared = declared, .rows = saved_table(run, declared->csv)};
    if (!c->rows || c->rows->row_count == 0) return true;
    if (declared->derive) {
        c->derived = declared->derive(c->rows);
        c->rows = &c->derived;
    }
    size_t row = 0;
    while (row < c->rows->row_count && !is_wanted(c, row)) row++;
    if (row == c->rows->row_count) return true;
    if (!check_columns(c, run, why)) return false;
    for (; row < c->rows->row_count; row++) {
        if (is_wanted(c, row)) add_row(c, row, &run->looks);
    }
    drop_unmeasured_stages(c);
    qsort(c->data, c->count, sizeof(datum), compare_data);
    return true;
}

void chart_free(chart *c) {
    table_free(&c->derived);
    free_list(c->panels.items);
    free_list(c->series.items);
    free_list(c->categories.items);
    free(c->data);
}

datum_range chart_panel(const chart *c, size_t panel) {
    const datum *last = c->data + c->count;
    datum_range range = {c->data, NULL};
    while (range.begin < last && range.begin->panel < panel) range.begin++;
    for (range.end = range.begin; range.end < last && range.end->panel == panel;) range.end++;
    return range;
}

datum_range first_series(datum_range rest) {
    datum_range range = {rest.begin, rest.begin};
    while (range.end < rest.end && range.end->series == rest.begin->series) range.end++;
    return range;
}
