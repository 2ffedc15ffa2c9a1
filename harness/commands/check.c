/* heaplab check: replay under the checker. */
#include "harness/heat.h"
#include "harness/run_folder.h"
#include "support/memory.h"

#include <inttypes.h>
#include <stdlib.h>

/* Blocks that the audits of one replay may visit: enough to audit a few thousand operations one
 * by one, in about a second. */
#define AUDIT_BUDGET 20000000

typedef struct {
    checker_settings settings; /* audit_effort is 0 to go by the budget */
    table rows;
    bool has_finding;
} inspection;

static bool read_settings(const invocation *call, checker_settings *settings, problem *why) {
    const argument *names;
    for (size_t i = 0; (names = argument_at(call, "ignore", i)); i++) {
        if (!parse_invariants(names->value, &settings->ignored, why)) {
            return blame_argument(call, names, why);
        }
    }
    if (flag_is_set(call, "thorough")) settings->audit_effort = AUDIT_ALWAYS;
    return true;
}

static bool settings_for(const workload *load, checker_settings *settings, problem *why) {
    if (!settings->audit_effort)
        settings->audit_effort = audit_effort_within(AUDIT_BUDGET, &load->t);
    const char *ignored = load->t.setup.ignored;
    return !ignored || parse_invariants(ignored, &settings->ignored, why) ||
           refuse_at(why, "%s", load->name);
}

static void add_verdict(inspection *all, const cell *c, const verify_data *data) {
    add_cell_row(&all->rows, c);
    table_set_text(&all->rows, "status", status_name(c->status));
    table_set_count(&all->rows, "ops", c->load->t.totals.ops);
    table_set_count(&all->rows, "refusals", data->refusals);
    table_set_text(&all->rows, "detail", c->detail);
    /* A replay that never ended has not shown the allocator to be sound. */
    all->has_finding |= is_finding(c->status) || c->status == STATUS_TIMEOUT;
}

static bool check_heat(inspection *all, heat *h, problem *why) {
    checker_settings settings = all->settings;
    if (!settings_for(h->load, &settings, why)) return false;
    verify_data *data = new_array(h->count, sizeof *data);
    for (size_t i = 0; i < h->count; i++) {
        data[i] = (verify_data){.settings = settings, .outlasts_refusals = true};
    }
    bool ok = heat_pass(h, h->count, &verify_pass, data, sizeof *data, why);
    for (size_t i = 0; ok && i < h->count; i++) {
        if (!h->cells[i].is_absent) add_verdict(all, &h->cells[i], &data[i]);
    }
    free(data);
    return ok;
}

static void print_verdicts(const table *rows) {
    table shown = table_new("allocator,workload,status,ops,detail");
    for (size_t row = 0; row < rows->row_count; row++) {
        table_add_row(&shown);
        for (char **column = shown.columns; *column; column++) {
            table_set_text(&shown, *column, table_text(rows, row, *column));
        }
    }
    table_print_aligned(&shown, stdout);
    table_free(&shown);
}

static bool check_all(const invocation *call, const roster *r, inspection *all, problem *why) {
    progress meter = progress_begin("checking", (double)(r->subject_count * r->workload_count));
    bool ok = true;
    for (size_t i = 0; ok && i < r->workload_count; i++) {
        heat h = heat_new(r, &r->workloads[i], &meter);
        ok = check_heat(all, &h, why);
        heat_free(&h);
    }
    progress_end(&meter);
    if (ok && flag_is_set(call, "csv")) {
        table_print_csv(&all->rows, stdout);
    } else if (ok && !call->suite_path) {
        print_verdicts(&all->rows);
    }
    return ok && run_save(call->run, "checks", &all->rows, why);
}

static int execute(const invocation *call, problem *why) {
    inspection all = {0};
    if (!require_cells(call, why) || !read_settings(call, &all.settings, why))
        return EXIT_BAD_INPUT;
    all.rows = table_new("allocator,workload,status,ops,capacity,refusals,detail");
    roster r;
    bool ok = roster_open(&r, call, why) && (call->is_rehearsal || check_all(call, &r, &all, why));
    roster_close(&r);
    table_free(&all.rows);
    return exit_status(ok, all.has_finding);
}

const command check_command = {
    .name = "check",
    .usage = "-a ALLOCATOR... WORKLOAD...",
    .summary = "Replay under the checker.",
    .details = "Corruption, a crash or a timeout is a finding. After a refused request the replay\n"
               "goes on without that block, and the status is oom.",
    .example = "heaplab check -a ./mine.c gcc steady:live=500",
    .flags =
        (const flag[]){
            ALLOCATOR_FLAG,
            CAPACITY_FLAG,
            TIMEOUT_FLAG,
            {"ignore", 0, "INVARIANT", "switch one off, to get past a known defect; repeat it"},
            {"thorough", 0, NULL, "audit the whole heap after every operation"},
            CSV_FLAG,
            RUN_FOLDER_FLAG,
            {0},
        },
    .operand = "workload",
    .is_stage = true,
    .execute = execute,
};
