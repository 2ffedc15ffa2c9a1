/* heaplab scale: throughput and memory on real threads, against their number. */
#include "harness/benchmark.h"
#include "harness/part.h"
#include "harness/run_folder.h"
#include "harness/threads/crew.h"
#include "harness/threads/scaling.h"
#include "harness/threads/verdict.h"
#include "support/files.h"
#include "support/memory.h"
#include "support/numbers.h"
#include "workloads/generators/generator.h"

#include <inttypes.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

#define SUMMARY_COLUMNS                                                                            \
    "workload,allocator,threads,status,Mops/s,95% interval,speed-up,(empty),resident,blow-up,"     \
    "shared lines,note"

enum { FALSE_SHARING_WRITES = 200, MOST_WRITES = 1000000 };

typedef struct {
    bool is_wanted[MOST_THREADS + 1]; /* by the number of threads */
    bool were_threads_named;
    uint64_t rounds, writes; /* writes is 0 to go by the workload */
} request;

static bool read_threads(const invocation *call, request *asked, problem *why) {
    const argument *given;
    for (size_t i = 0; (given = argument_at(call, "threads", i)); i++) {
        uint64_t threads;
        if (!parse_count(given->value, &threads) || threads < 1 || threads > MOST_THREADS) {
            problem_describe(
                why, "--threads takes one number from 1 to %d, not '%s'; repeat it for more",
                MOST_THREADS, given->value);
            return blame_argument(call, given, why);
        }
        asked->is_wanted[threads] = asked->were_threads_named = true;
    }
    size_t cores = smaller_of(core_count(), MOST_THREADS);
    asked->is_wanted[1] = true;
    if (asked->were_threads_named) return true;
    for (size_t n = 2; n <= larger_of(cores, 4); n *= 2) asked->is_wanted[n] = true;
    asked->is_wanted[cores] = true;
    return true;
}

/* A workload at each number of threads. */
typedef struct {
    scaling_point points[MOST_THREADS];
    workload generated[MOST_THREADS];
    size_t count;
} ladder;

static bool generate_rung(ladder *l, const invocation *call, const char *spec, uint32_t threads,
                          problem *why) {
    workload *load = &l->generated[l->count];
    const char *options = strchr(spec, ':');
    const char *joint = !options ? ":" : options[1] ? "," : "";
    load->name = load->own_name = format_text("%s%sthreads=%u", spec, joint, threads);
    l->points[l->count++] = (scaling_point){threads, load};
    if (!generator_run(load->name, &load->t, why)) return false;
    if (real_threads_for(&load->t) < threads) {
        return refuse(why, "%s is too short for %u threads", spec, threads);
    }
    run_note_workload(call->run, load->name, &load->t);
    return true;
}

static bool generate_ladder(ladder *l, const invocation *call, const request *asked,
                            const char *spec, problem *why) {
    for (uint32_t threads = 1; threads <= MOST_THREADS; threads++) {
        if (asked->is_wanted[threads] && !generate_rung(l, call, spec, threads, why)) return false;
    }
    return true;
}

/* A trace's threads can be shared out among fewer real ones, but not among more. */
static void fold_ladder(ladder *l, const request *asked, const workload *load) {
    uint32_t most = real_threads_for(&load->t);
    bool wants_all = !asked->were_threads_named;
    for (uint32_t threads = most; threads <= MOST_THREADS; threads++) {
        wants_all |= asked->is_wanted[threads];
    }
    for (uint32_t threads = 1; threads <= most; threads++) {
        if (threads == most ? wants_all : asked->is_wanted[threads]) {
            l->points[l->count++] = (scaling_point){threads, load};
        }
    }
}

static void ladder_free(ladder *l) {
    for (size_t i = 0; i < l->count; i++) {
        trace_free(&l->generated[i].t);
        free(l->generated[i].own_name);
    }
    free(l);
}

static uint32_t writes_for(const request *asked, const char *name) {
    if (asked->writes) return (uint32_t)asked->writes;
    return options_after_name(name, "false-sharing") ? FALSE_SHARING_WRITES : 1;
}

static bool scale_workload(const invocation *call, const roster *r, const request *asked,
                           const workload *load, scaling_results *results, problem *why) {
    ladder *l = new_array(1, sizeof *l);
    bool ok = true;
    if (!is_file(load->name) && generator_leaves_open(load->name, "threads")) {
        ok = generate_ladder(l, call, asked, load->name, why);
    } else {
        fold_ladder(l, asked, load);
        if (load->t.totals.threads < 2 && !call->is_rehearsal) {
            tell_user("%s has one thread, so it cannot show scaling", load->name);
        }
    }
    scaling_plan plan = {load->name, l->points, l->count, asked->rounds,
                         writes_for(asked, load->name)};
    ok = ok && (call->is_rehearsal || measure_scaling(r, &plan, results, why));
    ladder_free(l);
    return ok;
}

static void set_note(table *summary, const table *cells, size_t row) {
    static const char *const remarks[][2] = {{"locked", "under a lock"},
                                             {"oversubscribed", "more threads than cores"},
                                             {"growing", "the heap grows with every pass"}};
    char note[1400];
    int length = snprintf(note, sizeof note, "%.1200s", table_text(cells, row, "detail"));
    bool is_ok = strcmp(table_text(cells, row, "status"), "ok") == 0;
    for (size_t i = 0; is_ok && i < LENGTH_OF(remarks); i++) {
        if (strcmp(table_text(cells, row, remarks[i][0]), "yes") != 0) continue;
        length += snprintf(note + length, sizeof note - (size_t)length, "%s%s", length ? "; " : "",
                           remarks[i][1]);
    }
    table_set_text(summary, "note", note);
}

static void add_summary_row(table *summary, const table *cells, size_t row) {
    table_add_row(summary);
    table_set_text(summary, "workload", table_text(cells, row, "workload"));
    table_set_text(summary, "allocator", table_text(cells, row, "allocator"));
    table_set_real(summary, "threads", table_real(cells, row, "threads"), 0);
    table_set_text(summary, "status", table_text(cells, row, "status"));
    table_set_real(summary, "Mops/s", table_real(cells, row, "mops_per_s"), 2);
    double low = table_real(cells, row, "mops_per_s_low");
    double high = table_real(cells, row, "mops_per_s_high");
    if (isfinite(low)) table_set_figure(summary, "95% interval", "%.2f to %.2f", low, high);
    table_set_real(summary, "speed-up", table_real(cells, row, "speedup"), 2);
    table_set_real(summary, "(empty)", table_real(cells, row, "loop_mops_per_s"), 2);
    double resident = table_real(cells, row, "peak_resident");
    if (isfinite(resident)) {
        table_set_figure(summary, "resident", "%s", bytes_in_words((uint64_t)resident).text);
    }
    table_set_real(summary, "blow-up", table_real(cells, row, "blowup"), 2);
    table_set_real(summary, "shared lines", table_real(cells, row, "shared_lines"), 0);
    set_note(summary, cells, row);
}

static void print_summary(const table *cells) {
    table summary = table_new(SUMMARY_COLUMNS);
    for (size_t row = 0; row < cells->row_count; row++) add_summary_row(&summary, cells, row);
    table_print_aligned(&summary, stdout);
    table_free(&summary);
}

/* Threads that each have a core should hardly ever queue for one. */
static void warn_if_crowded(const table *cells) {
    double worst = 0;
    for (size_t row = 0; row < cells->row_count; row++) {
        if (strcmp(table_text(cells, row, "oversubscribed"), "no") != 0) continue;
        worst = fmax(worst, table_real(cells, row, "core_wait"));
    }
    if (worst < 0.25) return;
    tell_user("the machine is busy: threads queued for a core up to %.0f%% of their time, so do "
              "not trust these speeds",
              100 * worst);
}

static bool report(const invocation *call, const scaling_results *results, problem *why) {
    if (flag_is_set(call, "csv")) {
        table_print_csv(&results->cells, stdout);
    } else if (!call->suite_path) {
        print_summary(&results->cells);
    }
    warn_if_crowded(&results->cells);
    return run_save(call->run, "scaling", &results->cells, why) &&
           run_save(call->run, "scaling_samples", &results->samples, why);
}

static int execute(const invocation *call, problem *why) {
    request asked = {.rounds = 9};
    if (!require_cells(call, why) || !read_threads(call, &asked, why) ||
        !flag_count(call, "rounds", 0, MOST_ROUNDS, &asked.rounds, why) ||
        !flag_count(call, "writes", 1, MOST_WRITES, &asked.writes, why)) {
        return EXIT_BAD_INPUT;
    }
    scaling_results results = scaling_results_new();
    roster r;
    bool ok = roster_open(&r, call, why);
    for (size_t i = 0; ok && i < r.workload_count; i++) {
        ok = scale_workload(call, &r, &asked, &r.workloads[i], &results, why);
    }
    ok = ok && (call->is_rehearsal || report(call, &results, why));
    if (ok) offer_heats(call, &r, asked.rounds);
    roster_close(&r);
    scaling_results_free(&results);
    return exit_status(ok, results.has_finding);
}

const command scale_command = {
    .name = "scale",
    .usage = "-a ALLOCATOR... [--threads N]... [--csv] [-o RUN] WORKLOAD...",
    .summary = "Measure throughput and memory on real threads, against their number.",
    .details = "churn, server, producer-consumer, false-sharing and copies are generated for each\n"
               "number of threads. Any other trace has its threads shared out among that many.\n"
               "An allocator that does not declare HL_THREAD_SAFE runs under a lock. \"(empty)\"\n"
               "is the throughput of an allocator that does nothing.",
    .example = "heaplab scale -a system:glibc -a system:mimalloc -a tlsf server lld",
    .flags =
        (const flag[]){
            ALLOCATOR_FLAG,
            {"threads", 0, "N",
             "repeat it; 1 is implied (default: doubling up to the cores, or 4)"},
            {"writes", 0, "N", "to each new block when timed (default 1; 200 for false-sharing)"},
            {"rounds", 0, "N", "timed processes per cell (default 9; 0 for memory only)"},
            CAPACITY_FLAG,
            TIMEOUT_FLAG,
            CSV_FLAG,
            RUN_FOLDER_FLAG,
            {0},
        },
    .operand = "workload",
    .is_stage = true,
    .uses_real_threads = true,
    .execute = execute,
};
