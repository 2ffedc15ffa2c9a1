/* Takes each heat through the passes that the wanted measures need. */
#include "harness/explain/explain.h"

#include "harness/heat.h"
#include "support/memory.h"

#include <stdlib.h>
#include <string.h>

static bool needs(const explanation *e, reading_source source) {
    bool is_needed = false;
    for (size_t m = 0; m < MEASURE_COUNT; m++) {
        is_needed |= e->is_wanted[m] && measures[m].source == source;
    }
    return is_needed;
}

void add_reading_row(table *rows, const cell_readings *r) {
    add_cell_row(rows, &r->verdict);
    table_set_text(rows, "status", status_name(r->verdict.status));
    table_set_text(rows, "detail", r->verdict.detail);
}

static void tabulate(explanation *e, reading_source source, const cell_readings *r) {
    if (r->verdict.is_absent) return;
    e->has_finding |= is_finding(r->verdict.status);
    for (size_t m = 0; m < MEASURE_COUNT; m++) {
        if (!e->is_wanted[m] || measures[m].source != source) continue;
        (r->verdict.status == STATUS_OK ? measures[m].add_rows : add_reading_row)(&e->tables[m], r);
    }
}

static bool dissect(heat *h, explanation *e, problem *why) {
    anatomy *bodies = new_array(h->count, sizeof *bodies);
    bool ok = heat_pass(h, h->count, &anatomy_pass, bodies, sizeof *bodies, why);
    for (size_t i = 0; ok && i < h->count; i++) {
        tabulate(e, FROM_ANATOMY, &(cell_readings){h->cells[i], .body = &bodies[i]});
    }
    free(bodies);
    return ok;
}

static size_t fixed_heap_count(const roster *r) {
    return r->capacity.is_set ? 1 : MOST_FIXED_HEAPS;
}

static uint64_t fixed_capacity(const heat *h, const cell *c, size_t index) {
    if (h->entrants->capacity.is_set) return c->under.capacity;
    return h->load->t.totals.peak_live * (10 - MOST_FIXED_HEAPS + 1 + index) / 10;
}

/* Running out of memory is the point here, so a cell that did so when it was verified takes part.
 * A malloc replacement has no fixed heap, which is no failure of its own. */
static bool exhaust_cell(heat *h, cell c, explanation *e, problem *why) {
    if (c.status == STATUS_OOM && h->entrants->capacity.is_set) {
        c.status = STATUS_OK;
        c.detail[0] = '\0';
    }
    size_t wanted = fixed_heap_count(h->entrants);
    size_t count = c.status == STATUS_OK && subject_has_arena(c.who) ? wanted : 0;
    job jobs[MOST_FIXED_HEAPS];
    uint64_t capacities[MOST_FIXED_HEAPS];
    first_failure failures[MOST_FIXED_HEAPS];
    for (size_t i = 0; i < count; i++) {
        cell fixed = c;
        fixed.under.capacity = capacities[i] = fixed_capacity(h, &c, i);
        jobs[i] = heat_job(h, &fixed, &first_failure_pass, NULL, sizeof(first_failure));
    }
    progress_advance(h->meter, (double)(wanted - count), h->load->name);
    bool ok = jobs_run(jobs, count, h->meter, why);
    for (size_t i = 0; i < count; i++) {
        if (!is_finding(c.status) && jobs[i].status != STATUS_OK) cell_take_verdict(&c, &jobs[i]);
        memcpy(&failures[i], job_data(&jobs[i]), sizeof(first_failure));
        job_free(&jobs[i]);
    }
    cell_readings readings = {c, .heap_count = count, capacities, failures};
    if (ok) tabulate(e, FROM_FAILURES, &readings);
    return ok;
}

static bool time_operations(heat *h, explanation *e, problem *why) {
    latencies *times = new_array(h->count * e->rounds, sizeof *times);
    bool ok = true;
    for (size_t turn = 0; ok && turn < e->rounds * h->count; turn++) {
        size_t i = heat_turn(h, turn);
        latencies *round = &times[i * e->rounds + turn / h->count];
        ok = heat_timed_pass(h, &h->cells[i], &latency_pass, round, sizeof *round, why);
    }
    for (size_t i = 0; ok && i < h->count; i++) {
        cell_readings readings = {h->cells[i], .rounds = e->rounds, &times[i * e->rounds]};
        tabulate(e, FROM_LATENCIES, &readings);
    }
    free(times);
    return ok;
}

static bool explain_heat(heat *h, explanation *e, problem *why) {
    bool ok = heat_verify(h, why) && (!needs(e, FROM_ANATOMY) || dissect(h, e, why));
    for (size_t i = 0; ok && needs(e, FROM_FAILURES) && i < h->count; i++) {
        ok = exhaust_cell(h, h->cells[i], e, why);
    }
    return ok && (!needs(e, FROM_LATENCIES) || time_operations(h, e, why));
}

bool explain(const roster *r, explanation *e, problem *why) {
    for (size_t m = 0; m < MEASURE_COUNT; m++) {
        char *header =
            format_text("allocator,workload,status,capacity,%s,detail", measures[m].columns);
        e->tables[m] = table_new(header);
        free(header);
    }
    size_t jobs_per_cell = 1 + (size_t)needs(e, FROM_ANATOMY) +
                           needs(e, FROM_FAILURES) * fixed_heap_count(r) +
                           needs(e, FROM_LATENCIES) * e->rounds;
    size_t cells = r->subject_count * r->workload_count;
    progress meter = progress_begin("explaining", (double)(jobs_per_cell * cells));
    bool ok = true;
    for (size_t i = 0; ok && i < r->workload_count; i++) {
        heat h = heat_new(r, &r->workloads[i], &meter);
        ok = explain_heat(&h, e, why);
        heat_free(&h);
    }
    progress_end(&meter);
    return ok;
}

void explanation_free(explanation *e) {
    for (size_t m = 0; m < MEASURE_COUNT; m++) table_free(&e->tables[m]);
}
