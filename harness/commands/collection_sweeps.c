/* heaplab heap-sweep and survival-sweep: the cost of collection against room and survival. */
#include "harness/managed/sweeps.h"
#include "harness/part.h"
#include "harness/run_folder.h"
#include "support/memory.h"
#include "support/numbers.h"

#include <stdlib.h>
#include <string.h>

enum { MOST_POINTS = 256 };

// clang-format off
#define ROUNDS_FLAG {"rounds", 0, "N", "timed processes per cell (default 9; 0 for counts only)"}
// clang-format on

typedef struct {
    const char *saved_as;
    const char *flag;
    double least, most;
    const double *usual_points;
    size_t usual_count;
    bool (*prepare)(const invocation *call, roster *r, sweep_plan sweep, problem *why);
    bool (*measure)(const roster *r, sweep_plan sweep, benchmark_results *results, problem *why);
} experiment;

static bool read_point(const experiment *e, const char *text, double *point, problem *why) {
    return (parse_real(text, point) && *point >= e->least && *point <= e->most) ||
           refuse(why, "--%s takes one number from %g to %g, not '%s'; repeat it for more", e->flag,
                  e->least, e->most, text);
}

static bool read_plan(const invocation *call, const experiment *e, double *points,
                      sweep_plan *sweep, problem *why) {
    uint64_t rounds = 9;
    size_t count = argument_count(call, e->flag);
    if (count > MOST_POINTS)
        return refuse(why, "--%s is given over %d times", e->flag, MOST_POINTS);
    for (size_t i = 0; i < count; i++) {
        const argument *given = argument_at(call, e->flag, i);
        if (!read_point(e, given->value, &points[i], why)) return blame_argument(call, given, why);
    }
    if (!flag_count(call, "rounds", 0, MOST_ROUNDS, &rounds, why)) return false;
    *sweep = (sweep_plan){count ? points : e->usual_points, count ? count : e->usual_count, rounds};
    return true;
}

static void print_summary(const table *cells) {
    table shown = table_new(cells->columns[0]);
    table more = table_new("workload,allocator,status,ns_per_op,time_vs_glibc,collections,"
                           "bytes_marked,bytes_copied,pause_max_ns");
    table_append_columns(&shown, &more);
    table_append_shared(&shown, cells);
    table_print_aligned(&shown, stdout);
    table_free(&more);
    table_free(&shown);
}

static bool save(run_folder *run, const experiment *e, const char *suffix, const table *rows,
                 problem *why) {
    char *name = format_text("%s%s", e->saved_as, suffix);
    bool is_saved = rows->row_count == 0 || run_save(run, name, rows, why);
    free(name);
    return is_saved;
}

static int measure(const invocation *call, const experiment *e, const roster *r, sweep_plan sweep,
                   problem *why) {
    benchmark_results results;
    bool ok = e->measure(r, sweep, &results, why);
    if (ok && flag_is_set(call, "csv")) {
        table_print_csv(&results.cells, stdout);
    } else if (ok && !call->suite_path) {
        print_summary(&results.cells);
    }
    ok = ok && save(call->run, e, "", &results.cells, why) &&
         save(call->run, e, "_samples", &results.samples, why) &&
         save(call->run, e, "_pauses", &results.pauses, why);
    int status = exit_status(ok, results.has_finding);
    benchmark_free(&results);
    return status;
}

/* Where the points made the workloads, each has one of its own. */
static void offer_points(const invocation *call, const experiment *e, const roster *r,
                         sweep_plan sweep) {
    for (size_t i = 0; i < sweep.point_count; i++) {
        char *point = format_text("%.15g", sweep.points[i]);
        for (size_t j = 0; j < r->workload_count; j++) {
            if (e->prepare ? j != i : !starts_a_part(r, &r->workloads[j])) continue;
            part_offer part = heat_part(r, &r->workloads[j], sweep.rounds);
            char *name = format_text("%s at %sx", part.name, point);
            part.own[!e->prepare] = (own_argument){e->flag, point};
            if (!e->prepare) part.name = name;
            if (e->prepare && part.timed_with) part.timed_with = e->saved_as;
            offer_part(call, part);
            free(name);
        }
        free(point);
    }
}

static int conduct(const invocation *call, const experiment *e, problem *why) {
    double points[MOST_POINTS];
    sweep_plan sweep = {0};
    if (!read_plan(call, e, points, &sweep, why)) return EXIT_BAD_INPUT;
    roster r;
    bool ok = roster_open(&r, call, why) && (!e->prepare || e->prepare(call, &r, sweep, why));
    use_whole_heaps(&r);
    for (size_t i = 0; ok && i < r.subject_count; i++) run_note_subject(call->run, &r.subjects[i]);
    int status =
        ok && !call->is_rehearsal ? measure(call, e, &r, sweep, why) : exit_status(ok, false);
    if (ok) offer_points(call, e, &r, sweep);
    roster_close(&r);
    return status;
}

static int execute_heap_sweep(const invocation *call, problem *why) {
    static const double multiples[] = {1.5, 2, 3, 4, 5, 6, 8, 12};
    const experiment e = {"heap_sweep", "multiple",           1,    1e6,
                          multiples,    LENGTH_OF(multiples), NULL, sweep_heap_multiple};
    return require_cells(call, why) ? conduct(call, &e, why) : EXIT_BAD_INPUT;
}

static bool prepare_survival(const invocation *call, roster *r, sweep_plan sweep, problem *why) {
    if (!open_survival_workloads(r, sweep, flag_text(call, "with", ""), why)) {
        const argument *with = last_argument(call, "with");
        return with && blame_argument(call, with, why);
    }
    for (size_t i = 0; i < r->workload_count; i++) {
        run_note_workload(call->run, r->workloads[i].name, &r->workloads[i].t);
    }
    return true;
}

static int execute_survival_sweep(const invocation *call, problem *why) {
    static const double rates[] = {0.01, 0.05, 0.1, 0.25, 0.5, 0.75, 0.95};
    const experiment e = {"survival_sweep", "rate",        0, 1, rates, LENGTH_OF(rates),
                          prepare_survival, sweep_survival};
    if (!require_arguments(call, "allocator", 1, SIZE_MAX, why)) return EXIT_BAD_INPUT;
    return conduct(call, &e, why);
}

const command heap_sweep_command = {
    .name = "heap-sweep",
    .usage = "-a ALLOCATOR... [--multiple N]... [--csv] [-o RUN] WORKLOAD...",
    .summary = "Measure time and collections against the heap's size.",
    .details = "The capacity is a multiple of the peak live bytes. A collector that offers\n"
               "heap=whole is given it, so that it uses all its room before it collects.",
    .example = "heaplab heap-sweep -a marksweep -a generational -a system:boehm -a tlsf lru",
    .flags =
        (const flag[]){
            ALLOCATOR_FLAG,
            {"multiple", 0, "N", "repeat it (default: 1.5, 2, 3, 4, 5, 6, 8 and 12)"},
            ROUNDS_FLAG,
            TIMEOUT_FLAG,
            CSV_FLAG,
            RUN_FOLDER_FLAG,
            {0},
        },
    .operand = "workload",
    .is_stage = true,
    .execute = execute_heap_sweep,
};

const command survival_sweep_command = {
    .name = "survival-sweep",
    .usage = "-a ALLOCATOR... [--rate SHARE]... [--csv] [-o RUN]",
    .summary = "Measure time and collections against the share of objects that survive.",
    .details =
        "The workload is the generator survival, and the capacity is the same at every rate.\n"
        "A collector that offers heap=whole is given it.",
    .example = "heaplab survival-sweep -a marksweep -a cheney -a generational --with span=50000",
    .flags =
        (const flag[]){
            ALLOCATOR_FLAG,
            {"rate", 0, "SHARE", "repeat it (default: seven, from 0.01 to 0.95)"},
            {"with", 0, "OPTIONS", "the generator's other options, such as span=50000,size=120"},
            {"capacity", 0, "SIZE", "bytes, or times the live bytes at rate 1 (default 3x)"},
            ROUNDS_FLAG,
            TIMEOUT_FLAG,
            CSV_FLAG,
            RUN_FOLDER_FLAG,
            {0},
        },
    .is_stage = true,
    .execute = execute_survival_sweep,
};
