#include "harness/passes/first_failure.h"

static cell_status replay_until_refused(counted_replay *r, first_failure *found) {
    const trace *t = &r->w->t;
    cell_status status = worker_create_heap(r->w, &r->h);
    for (size_t i = 0; status == STATUS_OK && i < t->length; i++) {
        if (!t->ops[i].failed) status = counted_apply(r, i);
        if (status == STATUS_OOM) found->request = op_size(t->ops[i]);
    }
    return status;
}

static cell_status run_to_failure(worker *w) {
    if (w->code.system) {
        return worker_stop(w, STATUS_UNSUPPORTED, "a malloc replacement has no fixed heap");
    }
    first_failure *found = w->data;
    counted_replay r;
    cell_status status = counted_open(&r, w);
    if (status == STATUS_OK) status = replay_until_refused(&r, found);
    found->has_failed = status == STATUS_OOM;
    if (status != STATUS_OK && !found->has_failed) return status;

    w->sheet->detail[0] = '\0';
    value_log holes = {0};
    status = take_census(&r, r.h.space.extent, &found->then, &holes);
    found->hole_sizes = distribution_from(&holes);
    return status;
}

const pass first_failure_pass = {"first-failure", run_to_failure};
