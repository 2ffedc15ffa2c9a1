/* Counts an allocator's searches, splits and merges. */
#include "harness/passes/passes.h"

#include "support/memory.h"

static cell_status count_work(worker *w) {
    problem why;
    if (!allocator_instrument(&w->code, w->data, &why)) {
        return worker_stop(w, STATUS_ERROR, "%s", why.text);
    }
    held_block *slots = new_pages(w->t.totals.slots * sizeof(held_block));
    heap h;
    cell_status status = worker_start_heap(w, &h);
    for (size_t i = 0; status == STATUS_OK && i < w->t.length; i++) {
        trace_op op = w->t.ops[i];
        if (!op.failed && !heap_apply(&h, op, &slots[op.slot])) status = worker_stop_refused(w, i);
    }
    return status;
}

const pass counting_pass = {"counting", count_work};
