#include "harness/report/standings.h"

#include "harness/report/saved_run.h"
#include "harness/report/text.h"
#include "support/files.h"
#include "support/memory.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

#define STANDING_COLUMNS                                                                           \
    "stage,over,allocator,status,finished,utilization,resident_utilization,ns_per_op,"             \
    "ns_per_op_low,ns_per_op_high,time_vs_glibc"

typedef struct {
    const table *cells;
    const char *stage;
    word_list allocators, workloads; /* the workloads that count */
} contest;

static bool has_text(const table *rows, size_t row, const char *column, const char *text) {
    return strcmp(table_text(rows, row, column), text) == 0;
}

/* Returns row_count if there is none. */
static size_t find_cell(const contest *c, const char *allocator, const char *workload) {
    size_t row = 0;
    while (row < c->cells->row_count && !(has_text(c->cells, row, "allocator", allocator) &&
                                          has_text(c->cells, row, "scenario", workload) &&
                                          has_text(c->cells, row, "stage", c->stage))) {
        row++;
    }
    return row;
}

static bool was_given_to_all(const contest *c, const char *workload) {
    for (size_t i = 0; i < c->allocators.count; i++) {
        if (find_cell(c, c->allocators.items[i], workload) == c->cells->row_count) return false;
    }
    return true;
}

static contest contest_in(const table *cells, const char *stage) {
    contest c = {.cells = cells, .stage = stage};
    word_list finished = {0};
    for (size_t row = 0; row < cells->row_count; row++) {
        if (!has_text(cells, row, "stage", stage)) continue;
        word_number(&c.allocators, table_text(cells, row, "allocator"));
        if (!failure_in(cells, row)) word_number(&finished, table_text(cells, row, "scenario"));
    }
    for (size_t i = 0; i < finished.count; i++) {
        if (was_given_to_all(&c, finished.items[i])) word_number(&c.workloads, finished.items[i]);
    }
    free_list(finished.items);
    return c;
}

static char *describe(const contest *c, bool names_stage) {
    char *what = c->workloads.count == 1
                     ? copy_text(c->workloads.items[0])
                     : format_text("%zu workloads together", c->workloads.count);
    if (!names_stage) return what;
    char *longer = format_text("%s (stage %s)", what, c->stage);
    free(what);
    return longer;
}

static void set_means(table *standings, const table *cells, const size_t *rows, size_t count) {
    static const struct {
        const char *column;
        bool is_geometric;
    } means[] = {{"utilization", false},  {"resident_utilization", false}, {"ns_per_op", true},
                 {"ns_per_op_low", true}, {"ns_per_op_high", true},        {"time_vs_glibc", true}};
    for (size_t m = 0; m < LENGTH_OF(means); m++) {
        double sum = 0;
        for (size_t i = 0; i < count; i++) {
            double value = table_real(cells, rows[i], means[m].column);
            sum += means[m].is_geometric ? log(value) : value;
        }
        double mean = sum / (double)count;
        table_set_real(standings, means[m].column, means[m].is_geometric ? exp(mean) : mean, 6);
    }
}

static void add_standing(table *standings, const contest *c, const char *allocator,
                         const char *over) {
    size_t *rows = new_array(c->workloads.count, sizeof *rows);
    size_t finished = 0;
    const char *status = NULL;
    for (size_t i = 0; i < c->workloads.count; i++) {
        rows[i] = find_cell(c, allocator, c->workloads.items[i]);
        const char *failure = failure_in(c->cells, rows[i]);
        if (!failure) finished++;
        if (failure && (!status || is_defect(failure))) status = failure;
    }
    table_add_row(standings);
    table_set_text(standings, "stage", c->stage);
    table_set_text(standings, "over", over);
    table_set_text(standings, "allocator", allocator);
    table_set_text(standings, "status", status ? status : "ok");
    table_set_figure(standings, "finished", "%zu of %zu", finished, c->workloads.count);
    if (!status) set_means(standings, c->cells, rows, c->workloads.count);
    free(rows);
}

table standings_of(const table *cells) {
    table standings = table_new(STANDING_COLUMNS);
    word_list stages = {0};
    for (size_t row = 0; cells && row < cells->row_count; row++) {
        word_number(&stages, table_text(cells, row, "stage"));
    }
    for (size_t s = 0; s < stages.count; s++) {
        contest c = contest_in(cells, stages.items[s]);
        char *over = describe(&c, stages.count > 1);
        for (size_t i = 0; c.workloads.count > 0 && i < c.allocators.count; i++) {
            add_standing(&standings, &c, c.allocators.items[i], over);
        }
        free(over);
        free_list(c.allocators.items);
        free_list(c.workloads.items);
    }
    free_list(stages.items);
    return standings;
}

static void add_summary_row(table *summary, const table *standings, size_t row) {
    table_add_row(summary);
    table_set_text(summary, "workloads", table_text(standings, row, "over"));
    table_set_text(summary, "allocator", table_text(standings, row, "allocator"));
    table_set_real(summary, "utilization", table_real(standings, row, "utilization"), 3);
    table_set_real(summary, "resident", table_real(standings, row, "resident_utilization"), 3);
    table_set_real(summary, "ns/op", table_real(standings, row, "ns_per_op"), 1);
    table_set_real(summary, "low", table_real(standings, row, "ns_per_op_low"), 1);
    table_set_real(summary, "high", table_real(standings, row, "ns_per_op_high"), 1);
    table_set_real(summary, "vs glibc", table_real(standings, row, "time_vs_glibc"), 2);
    const char *failure = failure_in(standings, row);
    if (!failure) return;
    char *note = format_text("%s; finished %s", failure, table_text(standings, row, "finished"));
    table_set_text(summary, "note", note);
    free(note);
}

table summary_of(const table *standings) {
    table summary =
        table_new("workloads,allocator,utilization,resident,ns/op,low,high,vs glibc,note");
    for (size_t row = 0; row < standings->row_count; row++)
        add_summary_row(&summary, standings, row);
    return summary;
}
