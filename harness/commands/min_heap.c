/* heaplab min-heap: the smallest arena in which each allocator completes each workload. */
#include "harness/min_heap.h"
#include "harness/part.h"
#include "harness/run_folder.h"
#include "support/memory.h"

#include <stdlib.h>

typedef struct {
    double percent;
    table rows;
    bool has_finding;
} search;

static void add_boundary(search *all, const cell *c, heap_boundary found) {
    table *rows = &all->rows;
    uint64_t peak_live = c->load->t.totals.peak_live;
    table_add_row(rows);
    table_set_text(rows, "allocator", c->who->label);
    table_set_text(rows, "workload", c->load->name);
    table_set_text(rows, "status", status_name(c->status));
    table_set_count(rows, "peak_live", peak_live);
    table_set_text(rows, "detail", c->detail);
    if (is_finding(c->status)) {
        all->has_finding = true;
        table_set_count(rows, "fails_in", c->under.capacity);
    }
    if (c->status != STATUS_OK) return;
    table_set_count(rows, "min_heap", found.completes);
    table_set_real(rows, "min_heap_multiple", (double)found.completes / (double)peak_live, 4);
    table_set_count(rows, "fails_in", found.fails);
    if (found.failed_by_timeout) table_set_text(rows, "detail", "the smaller heap ran out of time");
}

static bool search_heat(search *all, heat *h, problem *why) {
    heap_boundary *found = new_array(h->count, sizeof *found);
    bool ok = find_min_heaps(h, all->percent / 100, found, why);
    for (size_t i = 0; ok && i < h->count; i++) {
        if (!h->cells[i].is_absent) add_boundary(all, &h->cells[i], found[i]);
    }
    free(found);
    return ok;
}

static bool search_all(const invocation *call, const roster *r, search *all, problem *why) {
    progress meter =
        progress_begin("searching", (double)(2 * r->subject_count * r->workload_count));
    bool ok = true;
    for (size_t i = 0; ok && i < r->workload_count; i++) {
        heat h = heat_new(r, &r->workloads[i], &meter);
        ok = search_heat(all, &h, why);
        heat_free(&h);
    }
    progress_end(&meter);
    if (ok && !call->suite_path) table_print(&all->rows, flag_is_set(call, "csv"));
    return ok && run_save(call->run, "min_heap", &all->rows, why);
}

static int execute(const invocation *call, problem *why) {
    search all = {.percent = 1};
    if (!require_cells(call, why) || !flag_real(call, "precision", 0, 100, &all.percent, why)) {
        return EXIT_BAD_INPUT;
    }
    all.rows =
        table_new("allocator,workload,status,peak_live,min_heap,min_heap_multiple,fails_in,detail");
    roster r;
    bool ok = roster_open(&r, call, why) && (call->is_rehearsal || search_all(call, &r, &all, why));
    if (ok) offer_heats(call, &r, 0);
    roster_close(&r);
    table_free(&all.rows);
    return exit_status(ok, all.has_finding);
}

const command min_heap_command = {
    .name = "min-heap",
    .usage = "-a ALLOCATOR... [--csv] [-o RUN] WORKLOAD...",
    .summary = "Find the smallest heap that completes a workload.",
    .details = "It bisects, to a capacity that completes just above one that fails. Completion is\n"
               "not monotonic in capacity, so a smaller heap may complete too.",
    .example = "heaplab min-heap -a tlsf -a compacting -a cheney alternating",
    .flags =
        (const flag[]){
            ALLOCATOR_FLAG,
            {"capacity", 0, "SIZE", "the most to try: bytes (64M), or times the peak live bytes"},
            {"precision", 0, "PERCENT",
             "how close the two capacities get (default 1; 0 for a byte)"},
            TIMEOUT_FLAG,
            CSV_FLAG,
            RUN_FOLDER_FLAG,
            {0},
        },
    .operand = "workload",
    .is_stage = true,
    .execute = execute,
};
