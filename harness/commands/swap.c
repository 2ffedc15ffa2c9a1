/* heaplab swap: jobs that compete for memory, a CPU and a swap disk. */
#include "harness/heat.h"
#include "harness/part.h"
#include "harness/passes/swapping.h"
#include "harness/run_folder.h"
#include "harness/swap/report.h"
#include "harness/swap/sweep.h"
#include "support/memory.h"

#include <stdlib.h>

#define DEFAULT_SIZES "steady:live=4,ops=2000,min=4K,max=128K"

typedef enum { VIEW_OVERALL, VIEW_BY_SIZE, VIEW_BY_BURST } view;
static const char *const view_names[] = {"simulation", "size", "burst", NULL};

typedef struct {
    swap_sweep sweep;
    swap_report report;
    bool has_finding;
} study;

static bool simulate_cell(study *s, const heat *h, cell c, problem *why) {
    const swap_sweep *sweep = &s->sweep;
    size_t count = c.status == STATUS_OK ? sweep->count : 0;
    job *jobs = new_array(count, sizeof *jobs);
    for (size_t i = 0; i < count; i++) {
        sweep->models[i].memory = c.under.capacity;
        jobs[i] = swapping_job(c.who, &h->shared, &sweep->models[i], c.under);
    }
    progress_advance(h->meter, (double)(sweep->count - count), c.who->label);
    bool ok = jobs_run(jobs, count, h->meter, why);
    for (size_t i = 0; i < sweep->count; i++) {
        if (count) cell_take_verdict(&c, &jobs[i]);
        swap_report_add(&s->report, &c, &sweep->models[i],
                        count ? swapping_result(&jobs[i]) : NULL);
        s->has_finding |= is_finding(c.status);
        if (count) job_free(&jobs[i]);
    }
    free(jobs);
    return ok;
}

/* The workload is replayed only to catch a corrupt allocator. It need not fit in memory, since
 * the jobs take just their sizes from it. */
static bool simulate_heat(study *s, heat *h, problem *why) {
    bool ok = heat_verify(h, why);
    for (size_t i = 0; ok && i < h->count; i++) {
        cell c = h->cells[i];
        if (c.status == STATUS_OOM) c.status = STATUS_OK;
        ok = c.is_absent || simulate_cell(s, h, c, why);
    }
    return ok;
}

static bool simulate_all(study *s, const roster *r, problem *why) {
    size_t jobs = r->subject_count * r->workload_count * (s->sweep.count + 1);
    progress meter = progress_begin("simulating", (double)jobs);
    bool ok = true;
    for (size_t i = 0; ok && i < r->workload_count; i++) {
        heat h = heat_new(r, &r->workloads[i], &meter);
        ok = simulate_heat(s, &h, why);
        heat_free(&h);
    }
    progress_end(&meter);
    return ok;
}

static void tell_of_failures(const table *overall) {
    for (size_t row = 0; row < overall->row_count; row++) {
        const char *detail = table_text(overall, row, "detail");
        if (*detail) tell_user("%s has no rows: %s", table_text(overall, row, "allocator"), detail);
    }
}

static bool publish(const invocation *call, const swap_report *report, view shown, problem *why) {
    const table *views[] = {&report->overall, &report->by_size, &report->by_burst};
    if (shown != VIEW_OVERALL) tell_of_failures(&report->overall);
    if (flag_is_set(call, "csv")) {
        table_print_csv(views[shown], stdout);
    } else if (!call->suite_path) {
        swap_report_print(views[shown]);
    }
    return run_save(call->run, "swap", &report->overall, why) &&
           run_save(call->run, "swap_sizes", &report->by_size, why) &&
           run_save(call->run, "swap_bursts", &report->by_burst, why);
}

static bool open_with_defaults(roster *r, const invocation *call, problem *why) {
    invocation full = *call;
    full.arguments = NULL;
    full.count = full.capacity = 0;
    invocation_add(&full, (argument){.name = "capacity", .value = "1M"});
    for (size_t i = 0; i < call->count; i++) invocation_add(&full, call->arguments[i]);
    if (!flag_is_set(call, "workload")) {
        invocation_add(&full, (argument){.name = "workload", .value = DEFAULT_SIZES});
    }
    bool ok = roster_open(r, &full, why);
    free(full.arguments);
    return ok;
}

static int execute(const invocation *call, problem *why) {
    study s = {.report = swap_report_new()};
    roster r = {0};
    unsigned shown = VIEW_OVERALL;
    const argument *by = last_argument(call, "by");
    bool ok = require_arguments(call, "allocator", 1, SIZE_MAX, why) &&
              (!by || read_choice(call, by, view_names, &shown, why)) &&
              swap_sweep_read(call, &s.sweep, why) && open_with_defaults(&r, call, why);
    if (ok && !call->is_rehearsal) {
        ok = simulate_all(&s, &r, why) && publish(call, &s.report, (view)shown, why);
    }
    for (size_t i = 0; ok && i < r.workload_count; i++) {
        part_offer part = heat_part(&r, &r.workloads[i], 0);
        part.cores = s.sweep.count;
        if (starts_a_part(&r, &r.workloads[i])) offer_part(call, part);
    }
    roster_close(&r);
    free(s.sweep.models);
    swap_report_free(&s.report);
    return exit_status(ok, s.has_finding);
}

static const flag flags[] = {
    ALLOCATOR_FLAG,
    {"capacity", 0, "SIZE", "the machine's memory (default 1M)"},
    {"jobs", 0, "N[-N]", "* how many jobs exist at once (default 1-10)"},
    {"arrival", 0, "MS", "instead, jobs arrive at random, this far apart on average"},
    {"admission", 0, "POLICY", "* fcfs, skip, aging, any-partition or own-partition"},
    {"patience", 0, "N", "how often a job may be passed, under aging (default 10)"},
    {"partitions", 0, "SIZES", "such as 64K,64K,256K (default: made to suit the largest job)"},
    {"swap", 0, "WHOM", "* none, blocked or preempted"},
    {"swap-latency", 0, "MS", "the fixed cost of a transfer (default 1)"},
    {"swap-rate", 0, "SIZE", "the bytes transferred in a second (default 100M)"},
    {"quanta", 0, "RULE", "* doubling or linear: how turns grow from level to level"},
    {"quantum", 0, "MS", "the first turn (default 10)"},
    {"stream", 0, "N", "jobs in all (default 2000)"},
    {"bursts", 0, "N", "CPU bursts in each job (default 20)"},
    {"burst", 0, "MS", "the mean burst (default 20)"},
    {"io", 0, "MS", "the mean wait after each burst (default 80)"},
    {"times", 0, "KIND", "* exponential or fixed bursts and waits"},
    {"blocking", 0, "KIND", "* queued for one CPU, or independent, as 1 - p^n assumes"},
    {"seed", 0, "N", "of the stream (default 1)"},
    {"by", 0, "ROWS", "simulation, size or burst: what each printed row is for"},
    TIMEOUT_FLAG,
    CSV_FLAG,
    RUN_FOLDER_FLAG,
    {0},
};

const command swap_command = {
    .name = "swap",
    .usage = "-a ALLOCATOR... [--csv] [-o RUN] [WORKLOAD...]",
    .summary = "Simulate jobs that compete for memory, a CPU and a swap disk.",
    .details = "Jobs draw their sizes from WORKLOAD's allocations (default: 4K to 128K).\n"
               "Flags marked * may be repeated, and every combination is simulated.\n"
               "The first choice listed is the default.",
    .example = "heaplab swap -a explicit --capacity 256K --swap none --swap blocked --jobs 1-8",
    .flags = flags,
    .operand = "workload",
    .is_stage = true,
    .execute = execute,
};
