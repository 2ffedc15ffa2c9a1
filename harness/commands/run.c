/* heaplab run: utilization and throughput. */
#include "harness/benchmark.h"
#include "harness/course_mean.h"
#include "harness/managed/measures.h"
#include "harness/part.h"
#include "harness/run_folder.h"
#include "support/memory.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

#define SUMMARY_COLUMNS                                                                            \
    "workload,allocator,status,utilization,resident,ns/op,95% interval,vs glibc,cold ns/op"

static const char *note_on(const table *cells, size_t row) {
    const char *warmth = table_text(cells, row, "warm_heap");
    if (strcmp(warmth, "growing") == 0) return "the heap grows with every pass";
    if (strcmp(warmth, "fresh") == 0) return "a new heap for every pass";
    return table_text(cells, row, "detail");
}

static void set_note(table *summary, const table *cells, size_t row) {
    const char *note = note_on(cells, row);
    const char *threads = table_text(cells, row, "serialized_threads");
    char *serial = format_text("%s threads replayed on one%s%s", threads, *note ? "; " : "", note);
    table_set_text(summary, "note", *threads ? serial : note);
    free(serial);
}

static void add_summary_row(table *summary, const table *cells, size_t row) {
    table_add_row(summary);
    table_set_text(summary, "workload", table_text(cells, row, "workload"));
    table_set_text(summary, "allocator", table_text(cells, row, "allocator"));
    table_set_text(summary, "status", table_text(cells, row, "status"));
    table_set_real(summary, "utilization", table_real(cells, row, "utilization"), 3);
    table_set_real(summary, "resident", table_real(cells, row, "resident_utilization"), 3);
    table_set_real(summary, "ns/op", table_real(cells, row, "ns_per_op"), 1);
    double low = table_real(cells, row, "ns_per_op_low");
    double high = table_real(cells, row, "ns_per_op_high");
    if (isfinite(low)) table_set_figure(summary, "95% interval", "%.1f to %.1f", low, high);
    table_set_real(summary, "vs glibc", table_real(cells, row, "time_vs_glibc"), 2);
    table_set_real(summary, "cold ns/op", table_real(cells, row, "cold_ns_per_op"), 1);
    double instructions = table_real(cells, row, "instructions") / table_real(cells, row, "ops");
    table_set_real(summary, "instructions/op", instructions, 1);
    set_note(summary, cells, row);
}

static void add_loop_row(table *summary, const char *workload_name, double ns_per_op) {
    table_add_row(summary);
    table_set_text(summary, "workload", workload_name);
    table_set_text(summary, "allocator", "(empty)");
    table_set_real(summary, "ns/op", ns_per_op, 1);
    table_set_text(summary, "note", "the loop's own cost, which every time includes");
}

static void print_summary(const table *cells, bool has_instructions) {
    table summary = table_new(SUMMARY_COLUMNS);
    if (has_instructions) table_add_column(&summary, "instructions/op");
    table_add_column(&summary, "note");
    double loop = (double)NAN;
    for (size_t row = 0; row < cells->row_count; row++) {
        add_summary_row(&summary, cells, row);
        loop = fmax(loop, table_real(cells, row, "loop_ns_per_op"));
        const char *name = table_text(cells, row, "workload");
        bool is_last = row + 1 == cells->row_count;
        if (!is_last && strcmp(name, table_text(cells, row + 1, "workload")) == 0) continue;
        if (isfinite(loop)) add_loop_row(&summary, name, loop);
        loop = (double)NAN;
    }
    table_print_aligned(&summary, stdout);
    table_free(&summary);
}

/* Beside CSV the means go to standard error, since they are no cells. */
static bool report_means(const invocation *call, const roster *r, const table *cells,
                         problem *why) {
    if (!is_a_course_set(r) && !flag_is_set(call, COURSE_SCORES)) return true;
    table scores = course_scores(r, cells), means = course_means(&scores);
    if (!call->suite_path) print_course_means(&means, flag_is_set(call, "csv") ? stderr : stdout);
    bool ok =
        means.row_count == 0 || (call->suite_path ? run_save(call->run, COURSE_SCORES, &scores, why)
                                                  : run_save(call->run, "means", &means, why));
    table_free(&scores);
    table_free(&means);
    return ok;
}

/* A part has one trace of a course's set, so it is told to keep its scores for the mean. */
static void offer_workloads(const invocation *call, const roster *r, size_t rounds) {
    for (const workload *load = r->workloads; load < r->workloads + r->workload_count; load++) {
        part_offer part = heat_part(r, load, rounds);
        if (is_a_course_set(r)) part.own[1] = (own_argument){COURSE_SCORES, ""};
        if (starts_a_part(r, load)) offer_part(call, part);
    }
}

static int measure(const invocation *call, const roster *r, size_t rounds, problem *why) {
    benchmark_results results;
    bool ok = benchmark_run(r, rounds, &results, why);
    if (ok && flag_is_set(call, "csv")) {
        table_print_csv(&results.cells, stdout);
    } else if (ok && !call->suite_path) {
        print_summary(&results.cells, r->counts_instructions);
        print_collections(&results.cells);
    }
    ok = ok && report_means(call, r, &results.cells, why) &&
         run_save(call->run, "cells", &results.cells, why) &&
         run_save(call->run, "samples", &results.samples, why) &&
         (results.pauses.row_count == 0 || run_save(call->run, "pauses", &results.pauses, why));
    int status = exit_status(ok, results.has_finding);
    benchmark_free(&results);
    return status;
}

static int execute(const invocation *call, problem *why) {
    uint64_t rounds = 9;
    if (!require_cells(call, why) || !flag_count(call, "rounds", 0, MOST_ROUNDS, &rounds, why)) {
        return EXIT_BAD_INPUT;
    }
    roster r;
    int status = exit_status(roster_open(&r, call, why), false);
    if (status == EXIT_SUCCESS && !call->is_rehearsal) status = measure(call, &r, rounds, why);
    if (status == EXIT_SUCCESS) offer_workloads(call, &r, rounds);
    roster_close(&r);
    return status;
}

const command run_command = {
    .name = "run",
    .usage = "-a ALLOCATOR... [--csv] [-o RUN] WORKLOAD...",
    .summary = "Measure utilization and throughput.",
    .details = "A workload is a trace file, a folder of them, a shipped trace or a generator.\n"
               "\"vs glibc\" is time over glibc's time in the same run, so lower is faster.",
    .example = "heaplab run -a explicit:fit=best -a system:jemalloc sqlite steady:live=1000",
    .flags =
        (const flag[]){
            ALLOCATOR_FLAG,
            CAPACITY_FLAG,
            TIMEOUT_FLAG,
            {"rounds", 0, "N", "timed processes per cell (default 9; 0 for space only)"},
            {"instructions", 0, NULL, "also count each cell's instructions, with callgrind"},
            {"huge-pages", 0, NULL, "allow transparent huge pages"},
            CSV_FLAG,
            RUN_FOLDER_FLAG,
            {0},
        },
    .operand = "workload",
    .is_stage = true,
    .execute = execute,
};
