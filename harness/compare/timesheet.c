#include "harness/compare/timesheet.h"

#include "harness/benchmark.h"
#include "support/memory.h"
#include "support/numbers.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

/* From a sample's row or from its cell's. */
static char *heat_of(const cell_kind *kind, const saved_row *r) {
    char *heat =
        format_text("%s\n%s\n%s", kind->command, text_in(r, "stage"), text_in(r, "workload"));
    for (const char *const *column = kind->key_columns; *column; column++) {
        char *longer = format_text("%s\n%s", heat, text_in(r, *column));
        free(heat);
        heat = longer;
    }
    return heat;
}

static time_series *find_series(const timesheet *sheet, const char *heat, const char *label) {
    for (size_t i = sheet->count; i-- > 0;) {
        time_series *s = &sheet->series[i];
        if (!strcmp(s->allocator, label) && !strcmp(s->heat, heat)) return s;
    }
    return NULL;
}

static time_series *series_for(timesheet *sheet, const cell_kind *kind, const saved_row *r) {
    time_series named = {.allocator = text_in(r, "allocator"), .heat = heat_of(kind, r)};
    time_series *known = find_series(sheet, named.heat, named.allocator);
    if (known) {
        free(named.heat);
        return known;
    }
    sheet->series = grow_array(sheet->series, &sheet->capacity, sheet->count + 1, sizeof named);
    sheet->series[sheet->count] = named;
    return &sheet->series[sheet->count++];
}

static bool enter_sample(timesheet *sheet, const cell_kind *kind, const saved_row *r,
                         problem *why) {
    uint64_t round;
    if (!parse_count(text_in(r, "round"), &round) || round < 1 || round > MOST_ROUNDS) {
        return refuse(why, "round should be from 1 to %d, not '%.40s'", MOST_ROUNDS,
                      text_in(r, "round"));
    }
    double value = table_real(r->rows, r->row, kind->time_column);
    if (value < 0) return refuse(why, "%s is negative", kind->time_column);
    if (!(value > 0)) return true;
    double waiting = table_real(r->rows, r->row, "core_wait");
    if (waiting < 0 || waiting > 1) return refuse(why, "core_wait should be from 0 to 1");
    time_series *s = series_for(sheet, kind, r);
    s->rounds = larger_of(s->rounds, round);
    s->times = grow_array(s->times, &s->capacity, s->rounds, sizeof *s->times);
    s->times[round - 1] = (kind->is_rate ? 1 / value : value) * (1 - fmax(waiting, 0));
    return true;
}

static bool read_samples(timesheet *sheet, const saved_run *run, const cell_kind *kind,
                         problem *why) {
    saved_row r = {kind->samples, saved_table(run, kind->samples), 0};
    if (!r.rows || r.rows->row_count == 0) return true;
    const char *columns[] = {"allocator", "workload", "round", kind->time_column};
    for (size_t i = 0; i < LENGTH_OF(columns); i++) {
        if (!require_column(run, r.file, columns[i], why)) return false;
    }
    if (!require_numbers(run, r.file, kind->time_column, why) ||
        !require_numbers(run, r.file, "core_wait", why))
        return false;
    for (; r.row < r.rows->row_count; r.row++) {
        if (!enter_sample(sheet, kind, &r, why)) return blame_row(run, r.file, r.row, why);
    }
    return true;
}

bool timesheet_read(timesheet *sheet, const saved_run *run, problem *why) {
    *sheet = (timesheet){0};
    for (const cell_kind *kind = cell_kinds; kind->command; kind++) {
        if (kind->samples && !read_samples(sheet, run, kind, why)) return false;
    }
    return true;
}

void timesheet_free(timesheet *sheet) {
    for (size_t i = 0; i < sheet->count; i++) {
        free(sheet->series[i].heat);
        free(sheet->series[i].times);
    }
    free(sheet->series);
    *sheet = (timesheet){0};
}

const time_series *times_of(const timesheet *sheet, const saved_cell *c) {
    const time_series *longest = NULL;
    for (const saved_row *r = c->rows; r < c->rows + c->row_count; r++) {
        char *heat = heat_of(c->kind, r);
        const time_series *s = find_series(sheet, heat, c->allocator);
        if (s && (!longest || s->rounds > longest->rounds)) longest = s;
        free(heat);
    }
    return longest;
}

const time_series *times_beside(const timesheet *sheet, const time_series *s, const char *label) {
    return find_series(sheet, s->heat, label);
}
