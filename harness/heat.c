#include "harness/heat.h"

#include "harness/passes/collecting.h"
#include "support/memory.h"

#include <stdlib.h>
#include <string.h>

heat heat_new(const roster *r, const workload *load, progress *meter) {
    heat h = {.entrants = r, .load = load, .shared = trace_share(&load->t), .meter = meter};
    for (size_t i = 0; i < r->subject_count; i++) heat_add(&h, &r->subjects[i]);
    return h;
}

void heat_free(heat *h) {
    trace_unshare(&h->shared);
    free(h->cells);
    h->cells = NULL;
}

size_t heat_add(heat *h, const subject *who) {
    h->cells = grow_array(h->cells, &h->capacity, h->count + 1, sizeof(cell));
    h->cells[h->count] = cell_new(h->entrants, who, h->load);
    return h->count++;
}

job heat_job(const heat *h, const cell *c, const pass *task, const void *data, size_t data_size) {
    job j = job_new(task, c->who, &h->shared, c->under, data_size);
    if (data) memcpy(job_data(&j), data, data_size);
    return j;
}

static void collect(job *finished, cell *c, void *data, size_t data_size) {
    cell_take_verdict(c, finished);
    memcpy(data, job_data(finished), data_size);
    job_free(finished);
}

/* Not every allocator counts its work, or collects. */
static bool takes_part(const cell *c, const pass *task) {
    return c->status == STATUS_OK && (task != &counting_pass || c->who->facts.has_counters) &&
           (task != &collecting_pass || c->who->facts.is_managed);
}

bool heat_pass(heat *h, size_t count, const pass *task, void *data, size_t item_size,
               problem *why) {
    char *items = data;
    job *jobs = new_array(count, sizeof *jobs);
    size_t job_count = 0;
    for (size_t i = 0; i < count; i++) {
        if (!takes_part(&h->cells[i], task)) continue;
        jobs[job_count++] = heat_job(h, &h->cells[i], task, items + i * item_size, item_size);
    }
    progress_advance(h->meter, (double)(count - job_count), h->load->name);
    bool ok = jobs_run(jobs, job_count, h->meter, why);
    for (size_t i = 0, next = 0; i < count; i++) {
        if (!takes_part(&h->cells[i], task)) continue;
        collect(&jobs[next++], &h->cells[i], items + i * item_size, item_size);
    }
    free(jobs);
    return ok;
}

bool heat_solo_pass(heat *h, cell *c, const pass *task, void *data, size_t data_size,
                    problem *why) {
    if (!takes_part(c, task)) {
        progress_advance(h->meter, 1, h->load->name);
        return true;
    }
    job j = heat_job(h, c, task, data, data_size);
    bool ok = jobs_run(&j, 1, h->meter, why);
    collect(&j, c, data, data_size);
    return ok;
}

bool heat_timed_pass(heat *h, cell *c, const pass *task, void *data, size_t data_size,
                     problem *why) {
    c->under.is_pinned = true;
    bool ok = heat_solo_pass(h, c, task, data, data_size, why);
    c->under.is_pinned = false;
    return ok;
}

uint64_t audit_effort_within(uint64_t budget, const trace *t) {
    return larger_of(budget / larger_of(t->length, 1), 1);
}

bool heat_verify_into(heat *h, verify_data *data, problem *why) {
    size_t count = h->entrants->subject_count;
    for (size_t i = 0; i < count; i++) {
        data[i].settings.audit_effort = audit_effort_within(500000, &h->load->t);
        data[i].settings.samples_collections = true;
    }
    return heat_pass(h, count, &verify_pass, data, sizeof *data, why);
}

bool heat_verify(heat *h, problem *why) {
    verify_data *data = new_array(h->entrants->subject_count, sizeof *data);
    bool ok = heat_verify_into(h, data, why);
    free(data);
    return ok;
}
