/* heaplab explain: the measures that say why an allocator scores as it does. */
#include "harness/explain/explain.h"

#include "harness/benchmark.h"
#include "harness/part.h"
#include "harness/run_folder.h"
#include "support/files.h"
#include "support/memory.h"

#include <stdlib.h>
#include <string.h>

static bool want_measure(explanation *e, const char *name, problem *why) {
    char known[256] = "";
    for (size_t m = 0, length = 0; m < MEASURE_COUNT; m++) {
        if (strcmp(measures[m].name, name) == 0) return e->is_wanted[m] = true;
        length += (size_t)snprintf(known + length, sizeof known - length, "%s%s", m ? ", " : "",
                                   measures[m].name);
    }
    return refuse(why, "unknown measure '%s'; the measures are %s", name, known);
}

static bool read_wishes(const invocation *call, explanation *e, problem *why) {
    size_t count = argument_count(call, "measure");
    for (size_t m = 0; m < MEASURE_COUNT; m++) e->is_wanted[m] = count == 0;
    for (size_t i = 0; i < count; i++) {
        const argument *named = argument_at(call, "measure", i);
        if (!want_measure(e, named->value, why)) return blame_argument(call, named, why);
    }
    if (flag_is_set(call, "csv") && count != 1) {
        return refuse(why, "--csv prints one table: name it with --measure, or save all with -o");
    }
    uint64_t rounds = 6;
    bool ok = flag_count(call, "rounds", 1, MOST_ROUNDS, &rounds, why);
    e->rounds = rounds;
    return ok;
}

/* The CSV has these too, but they would make a terminal's table too wide. */
static bool is_for_csv_only(const char *column) {
    return has_suffix(column, "_low") || has_suffix(column, "_high") || !strcmp(column, "capacity");
}

static void print_measure(const explained_measure *m, const table *rows) {
    table shown = {0};
    for (size_t i = 0; i < rows->column_count; i++) {
        if (!is_for_csv_only(rows->columns[i])) table_add_column(&shown, rows->columns[i]);
    }
    table_append_shared(&shown, rows);
    printf("%s: %s\n", m->name, m->summary);
    table_print_aligned(&shown, stdout);
    table_free(&shown);
}

static void print_measures(const invocation *call, const explanation *e) {
    bool is_first = true;
    for (size_t m = 0; m < MEASURE_COUNT; m++) {
        if (!e->is_wanted[m] || !(measures[m].is_brief || last_argument(call, "measure"))) continue;
        if (!is_first) putchar('\n');
        is_first = false;
        if (flag_is_set(call, "csv")) {
            table_print_csv(&e->tables[m], stdout);
        } else if (!call->suite_path) {
            print_measure(&measures[m], &e->tables[m]);
        } else {
            return;
        }
    }
}

static bool save_measures(run_folder *run, const explanation *e, problem *why) {
    bool ok = true;
    for (size_t m = 0; ok && m < MEASURE_COUNT; m++) {
        char *name = copy_text(measures[m].name);
        for (char *hyphen; (hyphen = strchr(name, '-'));) *hyphen = '_';
        ok = !e->is_wanted[m] || run_save(run, name, &e->tables[m], why);
        free(name);
    }
    return ok;
}

static int execute(const invocation *call, problem *why) {
    explanation e = {0};
    if (!require_cells(call, why) || !read_wishes(call, &e, why)) return EXIT_BAD_INPUT;
    roster r;
    bool ok = roster_open(&r, call, why);
    if (ok && !call->is_rehearsal) {
        ok = explain(&r, &e, why);
        if (ok) print_measures(call, &e);
        ok = ok && save_measures(call->run, &e, why);
    }
    if (ok) offer_heats(call, &r, e.rounds);
    roster_close(&r);
    explanation_free(&e);
    return exit_status(ok, e.has_finding);
}

const command explain_command = {
    .name = "explain",
    .usage = "-a ALLOCATOR... [-m MEASURE...] [--csv] [-o RUN] WORKLOAD...",
    .summary = "Show where the bytes and the time go: breakdown, holes, first failure, latency.",
    .details =
        "Measures that are printed: breakdown, fragmentation, holes, searches, first-failure,\n"
        "latency. Those that are only saved, unless named: timeline, heap-map, hole-sizes,\n"
        "search-lengths, fixed-heaps, latency-tail. `heaplab plot RUN` draws them.",
    .example = "heaplab explain -a tlsf -a buddy -a system:glibc sqlite",
    .flags =
        (const flag[]){
            ALLOCATOR_FLAG,
            {"measure", 'm', "MEASURE", "take only this one; repeat it"},
            CAPACITY_FLAG,
            TIMEOUT_FLAG,
            {"rounds", 0, "N", "processes per cell that time operations (default 6)"},
            CSV_FLAG,
            RUN_FOLDER_FLAG,
            {0},
        },
    .operand = "workload",
    .is_stage = true,
    .execute = execute,
};
