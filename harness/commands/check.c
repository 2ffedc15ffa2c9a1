/* heaplab check: replay under the checker. */
#include "harness/heat.h"
#include "harness/part.h"
#include "harness/run_folder.h"
#include "harness/threads/verdict.h"
#include "support/memory.h"

#include <inttypes.h>
#include <stdlib.h>
#include <string.h>

/* Blocks that the audits of one replay may visit: enough to audit a few thousand operations one
 * by one, in about a second. */
#define AUDIT_BUDGET 20000000

typedef struct {
    checker_settings settings; /* audit_effort is 0 to go by the budget */
    table rows;
    bool has_finding;
} inspection;

static bool read_settings(const invocation *call, checker_settings *settings, problem *why) {
    if (flag_is_set(call, "thorough")) settings->audit_effort = AUDIT_ALWAYS;
    return read_ignored(call, &settings->ignored, why);
}

/* A fuzzer's finding is replayed as it was found. */
static bool plan_replay(const inspection *all, const workload *load, verify_data *plan,
                        problem *why) {
    const trace_setup *setup = &load->t.setup;
    invariant_set ignored = all->settings.ignored, expected = 0;
    if (!parse_invariants(setup->ignored ? setup->ignored : "", &ignored, why) ||
        !parse_invariants(setup->finding ? setup->finding : "", &expected, why)) {
        return refuse_at(why, "%s", load->name);
    }
    *plan = (verify_data){.settings.ignored = ignored, .outlasts_refusals = true};
    plan->settings.audit_effort = audit_effort_within(AUDIT_BUDGET, &load->t);
    if (expected) {
        *plan =
            verify_finding(&load->t, setup->capacity, (invariant)__builtin_ctz(expected), ignored);
    }
    if (all->settings.audit_effort) plan->settings.audit_effort = all->settings.audit_effort;
    return true;
}

static plugin_build build_for(const verify_data *plan, const workload *load) {
    if (!plan->settings.is_fuzzing) return BUILD_TIMED;
    problem why;
    if (require_tool("clang", "clang", &why)) return build_for_fuzzing(plan->settings.ignored);
    tell_user("%s is replayed without sanitizers, and may pass for that: %s", load->name, why.text);
    return BUILD_TIMED;
}

/* Saved options go to the allocator that they were saved for, where the user has chosen none. */
static bool adapt_subjects(const invocation *call, const workload *load, plugin_build build,
                           roster *adapted, problem *why) {
    const trace_setup *setup = &load->t.setup;
    for (size_t i = 0; i < adapted->subject_count; i++) {
        subject *s = &adapted->subjects[i];
        bool is_same = !setup->allocator || strcmp(setup->allocator, s->facts.name) == 0;
        const char *options = is_same && setup->options ? setup->options : "";
        if (setup->options && !is_same) {
            tell_user("%s: its options are for %s, so %s goes without", load->name,
                      setup->allocator, s->label);
        }
        if (!subject_has_arena(s) || (build == BUILD_TIMED && !*options)) continue;
        subject as_named = *s;
        if (!subject_open_as(s, argument_at(call, "allocator", i)->value, build, options, why)) {
            return refuse_at(why, "%s", load->name);
        }
        if (strcmp(s->options, as_named.options) == 0)
            memcpy(s->label, as_named.label, sizeof s->label);
    }
    return true;
}

static void add_verdict(inspection *all, const cell *c, const verify_data *data) {
    add_cell_row(&all->rows, c);
    table_set_text(&all->rows, "status", status_name(c->status));
    table_set_count(&all->rows, "ops", c->load->t.totals.ops);
    table_set_count(&all->rows, "refusals", data->refusals);
    table_set_text(&all->rows, "detail", c->detail);
    table_set_count(&all->rows, "threads", larger_of(data->threads, 1));
    /* A replay that never ended has not shown the allocator to be sound. */
    all->has_finding |= is_finding(c->status) || c->status == STATUS_TIMEOUT;
}

static bool check_heat(inspection *all, heat *h, const verify_data *plan, problem *why) {
    verify_data *data = new_array(h->count, sizeof *data);
    for (size_t i = 0; i < h->count; i++) {
        data[i] = *plan;
        if (!plan->settings.is_fuzzing) continue;
        /* Its requests may be for more than max_size, or than the machine has: few bytes are used.
         */
        h->cells[i].status = STATUS_OK;
        if (h->entrants->time_limit == 0) h->cells[i].under.time_limit = FINDING_TIME_LIMIT;
    }
    bool ok = heat_pass(h, h->count, &verify_pass, data, sizeof *data, why);
    for (size_t i = 0; ok && i < h->count; i++) {
        ok = recheck_on_threads(h, &h->cells[i], &data[i], why);
        if (!h->cells[i].is_absent) add_verdict(all, &h->cells[i], &data[i]);
    }
    free(data);
    return ok;
}

static bool check_workload(const invocation *call, const roster *r, const workload *load,
                           inspection *all, progress *meter, problem *why) {
    roster adapted = *r;
    subject *copies = new_array(r->subject_count, sizeof *copies);
    if (load->t.setup.options || load->t.setup.finding) {
        adapted.subjects = memcpy(copies, r->subjects, r->subject_count * sizeof *copies);
    }
    verify_data plan;
    bool ok = plan_replay(all, load, &plan, why) &&
              adapt_subjects(call, load, build_for(&plan, load), &adapted, why);
    if (ok) {
        heat h = heat_new(&adapted, load, meter);
        ok = check_heat(all, &h, &plan, why);
        heat_free(&h);
    }
    free(copies);
    return ok;
}

static void print_verdicts(const table *rows) {
    table shown = table_new("allocator,workload,status,ops,detail");
    table_append_shared(&shown, rows);
    table_print_aligned(&shown, stdout);
    table_free(&shown);
}

static bool check_all(const invocation *call, const roster *r, inspection *all, problem *why) {
    progress meter = progress_begin("checking", (double)(r->subject_count * r->workload_count));
    bool ok = true;
    for (size_t i = 0; ok && i < r->workload_count; i++) {
        ok = check_workload(call, r, &r->workloads[i], all, &meter, why);
    }
    progress_end(&meter);
    if (ok && flag_is_set(call, "csv")) {
        table_print_csv(&all->rows, stdout);
    } else if (ok && !call->suite_path) {
        print_verdicts(&all->rows);
    }
    return ok && run_save(call->run, "checks", &all->rows, why);
}

static int check(const invocation *call, problem *why) {
    inspection all = {0};
    if (!require_cells(call, why) || !read_settings(call, &all.settings, why))
        return EXIT_BAD_INPUT;
    all.rows = table_new("allocator,workload,status,ops,capacity,refusals,detail,threads");
    roster r;
    bool ok = roster_open(&r, call, why) && (call->is_rehearsal || check_all(call, &r, &all, why));
    if (ok) offer_heats(call, &r, 0);
    roster_close(&r);
    table_free(&all.rows);
    return exit_status(ok, all.has_finding);
}

/* For a call that names no workload. */
static const char *const stress_workloads[] = {
    "mixed:max=256,live=5000,ops=50000",
    "mixed:max=16K,live=500,ops=50000",
    "mixed:max=8M,live=30,ops=1500",
    "peaks:live=5000,max=256,ops=50000",
    "phases:live=500,ops=30000",
    "growth:ops=10000",
    "alternating:rounds=3",
    "server:threads=4,live=200,tenure=1000,ops=40000",
    "producer-consumer:threads=4,queue=500,ops=30000",
    "copies:threads=4,tenure=2000,of=[mixed:max=4K,live=200,ops=8000]",
};

static int execute(const invocation *call, problem *why) {
    if (argument_count(call, "workload") > 0) return check(call, why);
    invocation stress = *call;
    stress.arguments = NULL;
    stress.count = stress.capacity = 0;
    for (size_t i = 0; i < call->count; i++) invocation_add(&stress, call->arguments[i]);
    for (size_t i = 0; i < LENGTH_OF(stress_workloads); i++) {
        invocation_add(&stress, (argument){"workload", stress_workloads[i], call->line});
    }
    int status = check(&stress, why);
    free(stress.arguments);
    return status;
}

const command check_command = {
    .name = "check",
    .usage = "-a ALLOCATOR... [WORKLOAD...]",
    .summary = "Replay under the checker.",
    .details = "Corruption, a crash or a timeout is a finding. After a refused request the replay\n"
               "goes on without that block, and the status is oom. A finding of fuzz is\n"
               "replayed with its capacity, its options and the sanitizers.\n"
               "A workload with threads is replayed on one thread, and then on real ones.\n"
               "With no workload, it stress-tests on a set of generated ones.",
    .example = "heaplab check -a ./mine.c gcc steady:live=500",
    .flags =
        (const flag[]){
            ALLOCATOR_FLAG,
            CAPACITY_FLAG,
            TIMEOUT_FLAG,
            IGNORE_FLAG,
            {"thorough", 0, NULL, "audit the whole heap after every operation"},
            CSV_FLAG,
            RUN_FOLDER_FLAG,
            {0},
        },
    .operand = "workload",
    .is_stage = true,
    .uses_real_threads = true,
    .execute = execute,
};
