/* heaplab cold: whole processes that start, replay a workload once and exit, timed by hyperfine. */
#include "harness/benchmark.h"
#include "harness/heat.h"
#include "harness/hyperfine.h"
#include "harness/part.h"
#include "harness/run_folder.h"
#include "harness/statistics.h"
#include "support/files.h"
#include "support/memory.h"

#include <stdlib.h>
#include <unistd.h>

typedef struct {
    size_t rounds;
    table cells, samples;
    bool has_finding;
} cold_results;

/* hyperfine has no time limit, so each cell must first finish the same pass under ours. */
static bool qualify(heat *h, problem *why) {
    char no_data;
    return heat_verify(h, why) && heat_pass(h, h->count, &single_pass, &no_data, 0, why);
}

static bool time_cell(const heat *h, cell *c, double *milliseconds, problem *why) {
    cell pinned = *c;
    pinned.under.is_pinned = true;
    job j = heat_job(h, &pinned, &single_pass, NULL, 0);
    word_list words = {0};
    int descriptor = job_command(&j, &words);
    process_time taken = {0};
    bool ok = hyperfine_run(words.items, &taken, why);
    close(descriptor);
    free_list(words.items);
    job_free(&j);

    *milliseconds = taken.seconds * 1e3;
    if (ok && taken.exit_status != 0) {
        c->status = STATUS_CRASH;
        snprintf(c->detail, sizeof c->detail, "a timed process ended with status %d",
                 taken.exit_status);
    }
    return ok;
}

static void add_rows(cold_results *results, const cell *c, double *milliseconds) {
    size_t count = c->status == STATUS_OK ? results->rounds : 0;
    for (size_t round = 0; round < count; round++) {
        add_cell_row(&results->samples, c);
        table_set_count(&results->samples, "round", round + 1);
        table_set_real(&results->samples, "process_ms", milliseconds[round], 3);
    }
    estimate median = median_with_interval(milliseconds, count);
    table *rows = &results->cells;
    add_cell_row(rows, c);
    table_set_text(rows, "status", status_name(c->status));
    table_set_real(rows, "process_ms", median.value, 3);
    table_set_real(rows, "process_ms_low", median.low, 3);
    table_set_real(rows, "process_ms_high", median.high, 3);
    table_set_text(rows, "detail", c->detail);
    results->has_finding |= is_finding(c->status);
}

static bool time_heat(heat *h, cold_results *results, problem *why) {
    size_t rounds = results->rounds;
    double *milliseconds = new_array(h->count * rounds, sizeof(double));
    bool ok = qualify(h, why);
    for (size_t turn = 0; ok && turn < rounds * h->count; turn++) {
        size_t i = heat_turn(h, turn);
        cell *c = &h->cells[i];
        double *sample = &milliseconds[i * rounds + turn / h->count];
        ok = c->status != STATUS_OK || time_cell(h, c, sample, why);
        progress_advance(h->meter, 1, c->who->label);
    }
    for (size_t i = 0; ok && i < h->count; i++) {
        if (!h->cells[i].is_absent) add_rows(results, &h->cells[i], &milliseconds[i * rounds]);
    }
    free(milliseconds);
    return ok;
}

static bool time_all(const invocation *call, const roster *r, cold_results *results, problem *why) {
    subject empty = empty_subject();
    size_t jobs_per_heat = (r->subject_count + 1) * (results->rounds + 2) - 1;
    progress meter =
        progress_begin("timing processes", (double)(jobs_per_heat * r->workload_count));
    bool ok = true;
    for (size_t i = 0; ok && i < r->workload_count; i++) {
        heat h = heat_new(r, &r->workloads[i], &meter);
        heat_add(&h, &empty);
        ok = time_heat(&h, results, why);
        heat_free(&h);
    }
    progress_end(&meter);
    if (ok && !call->suite_path) table_print(&results->cells, flag_is_set(call, "csv"));
    run_note_tool(call->run, "hyperfine");
    return ok && run_save(call->run, "cold", &results->cells, why) &&
           run_save(call->run, "cold_samples", &results->samples, why);
}

static int execute(const invocation *call, problem *why) {
    uint64_t rounds = 9;
    if (!require_cells(call, why) || !require_hyperfine(why) ||
        !flag_count(call, "rounds", 1, MOST_ROUNDS, &rounds, why)) {
        return EXIT_BAD_INPUT;
    }
    cold_results results = {
        .rounds = rounds,
        .cells = table_new(
            "allocator,workload,status,capacity,process_ms,process_ms_low,process_ms_high,detail"),
        .samples = table_new("allocator,workload,capacity,round,process_ms"),
    };
    roster r;
    bool ok =
        roster_open(&r, call, why) && (call->is_rehearsal || time_all(call, &r, &results, why));
    if (ok) offer_heats(call, &r, rounds);
    roster_close(&r);
    table_free(&results.cells);
    table_free(&results.samples);
    return exit_status(ok, results.has_finding);
}

const command cold_command = {
    .name = "cold",
    .usage = "-a ALLOCATOR... [--csv] [-o RUN] WORKLOAD...",
    .summary = "Time whole processes that replay a workload once, with hyperfine.",
    .details =
        "The time includes loading the allocator and the exit. The row (empty) shows what the\n"
        "process costs with an allocator that does nothing.",
    .example = "heaplab cold -a tlsf -a system:glibc -a system:jemalloc gcc",
    .flags =
        (const flag[]){
            ALLOCATOR_FLAG,
            CAPACITY_FLAG,
            TIMEOUT_FLAG,
            {"rounds", 0, "N", "timed processes per cell (default 9)"},
            CSV_FLAG,
            RUN_FOLDER_FLAG,
            {0},
        },
    .operand = "workload",
    .is_stage = true,
    .execute = execute,
};
