#include "harness/passes/latency.h"

#include "harness/explain/census.h"
#include "support/clock.h"
#include "support/memory.h"

/* An operation's time covers what a timed pass of `run` does: the call, and a write to the block's
 * first byte. The times go in an array and are sorted out afterwards, to disturb the caches less.
 */
static bool time_each(counted_replay *r, uint64_t *times) {
    const trace *t = &r->w->t;
    worker_heartbeat(r->w);
    for (size_t i = 0; i < t->length; i++) {
        trace_op op = t->ops[i];
        if (op.failed) continue;
        held_block block = r->slots[op.slot];
        __asm__ volatile("" : "+m"(block)); /* fetch the harness's own entry before the clock */
        uint64_t start = nanoseconds_now();
        if (!heap_apply(&r->h, op, &block)) return false;
        if (block.payload) *(volatile unsigned char *)block.payload = 1;
        times[i] = nanoseconds_now() - start;
        r->slots[op.slot] = block;
    }
    return true;
}

static distribution time_nothing(size_t count) {
    value_log log = {0};
    for (size_t i = 0; i < count; i++) {
        uint64_t start = nanoseconds_now();
        log_value(&log, nanoseconds_now() - start);
    }
    return distribution_from(&log);
}

static void sort_out(const trace *t, const uint64_t *times, distribution by_kind[TIMED_KINDS]) {
    value_log logs[TIMED_KINDS] = {0};
    for (size_t i = 0; i < t->length; i++) {
        trace_op op = t->ops[i];
        if (op.failed) continue;
        timed_kind kind = op.kind == OP_FREE ? TIMED_FREE : TIMED_REALLOC;
        log_value(&logs[op_allocates(op) ? TIMED_ALLOC : kind], times[i]);
        log_value(&logs[TIMED_ANY], times[i]);
    }
    for (size_t kind = 0; kind < TIMED_KINDS; kind++)
        by_kind[kind] = distribution_from(&logs[kind]);
}

static void free_leftovers(counted_replay *r) {
    for (uint32_t slot = 0; slot < r->w->t.totals.slots; slot++) {
        if (r->slots[slot].payload) heap_free(&r->h, r->slots[slot]);
        r->slots[slot] = (held_block){0};
    }
}

/* As in `run`, a heap that cannot hold the trace a second time is made anew. */
static bool time_warm(counted_replay *r, uint64_t *times) {
    free_leftovers(r);
    if (!(r->h.code.table.flags & HL_NO_REUSE) && time_each(r, times)) return true;
    free_leftovers(r);
    heap_destroy(&r->h);
    return heap_create(&r->h) && time_each(r, times);
}

static cell_status time_operations(worker *w) {
    latencies *found = w->data;
    uint64_t *times = new_pages(w->t.length * sizeof *times);
    touch_pages(times, w->t.length * sizeof *times);
    counted_replay r;
    cell_status status = counted_open(&r, w);
    if (status == STATUS_OK) status = worker_create_heap(w, &r.h);
    if (status != STATUS_OK) return status;

    found->timer = time_nothing(smaller_of(larger_of(w->t.length, 1000), 100000));
    bool fits = time_each(&r, times);
    sort_out(&w->t, times, found->cold);
    fits = fits && time_warm(&r, times);
    sort_out(&w->t, times, found->warm);
    return fits ? STATUS_OK : worker_stop(w, STATUS_OOM, "a request was refused in a timed pass");
}

const pass latency_pass = {"latency", time_operations};
