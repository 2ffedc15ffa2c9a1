#include "harness/min_heap.h"

#include "support/memory.h"

#include <stdlib.h>

static bool is_open(const cell *c, heap_boundary b, double precision) {
    return c->status == STATUS_OK && b.completes > b.fails + 1 &&
           (double)(b.completes - b.fails) > precision * (double)b.fails;
}

static uint64_t next_probe(heap_boundary b) {
    return b.fails + smaller_of(larger_of(b.fails, 1), (b.completes - b.fails) / 2);
}

static void learn(cell *c, heap_boundary *b, const job *probe) {
    b->probes++;
    if (probe->status == STATUS_OK) {
        b->completes = c->under.capacity;
    } else if (probe->status == STATUS_OOM || probe->status == STATUS_TIMEOUT) {
        b->fails = c->under.capacity;
        b->failed_by_timeout = probe->status == STATUS_TIMEOUT;
    } else {
        cell_take_verdict(c, probe);
    }
}

/* Every search that is still open takes a step, side by side. */
static bool bisect(heat *h, double precision, heap_boundary *found, problem *why) {
    job *probes = new_array(h->count, sizeof *probes);
    size_t *owners = new_array(h->count, sizeof *owners);
    bool ok = true;
    for (size_t count = 1; ok && count > 0;) {
        count = 0;
        for (size_t i = 0; i < h->count; i++) {
            if (!is_open(&h->cells[i], found[i], precision)) continue;
            h->cells[i].under.capacity = next_probe(found[i]);
            probes[count] = heat_job(h, &h->cells[i], &single_pass, NULL, 0);
            owners[count++] = i;
        }
        ok = jobs_run(probes, count, NULL, why);
        for (size_t k = 0; k < count; k++) {
            learn(&h->cells[owners[k]], &found[owners[k]], &probes[k]);
            job_free(&probes[k]);
        }
        progress_advance(h->meter, 0, h->load->name);
    }
    free(probes);
    free(owners);
    return ok;
}

/* An allocator could complete by handing out memory twice once it is short of it. Only a finding
 * counts here: the checker is slower than the replay, and keeps other roots. */
static bool verify_at_boundaries(heat *h, const heap_boundary *found, problem *why) {
    bool *was_ok = new_array(h->count, sizeof *was_ok);
    for (size_t i = 0; i < h->count; i++) {
        was_ok[i] = h->cells[i].status == STATUS_OK;
        if (was_ok[i]) h->cells[i].under.capacity = found[i].completes;
    }
    bool ok = heat_verify(h, why);
    for (size_t i = 0; i < h->count; i++) {
        if (!was_ok[i] || is_finding(h->cells[i].status)) continue;
        h->cells[i].status = STATUS_OK;
        h->cells[i].detail[0] = '\0';
    }
    free(was_ok);
    return ok;
}

bool find_min_heaps(heat *h, double precision, heap_boundary *found, problem *why) {
    uint64_t peak_live = h->load->t.totals.peak_live;
    for (size_t i = 0; i < h->count; i++) {
        cell *c = &h->cells[i];
        found[i] = (heap_boundary){c->under.capacity, larger_of(peak_live, 1) - 1, 0, false};
        if (c->status != STATUS_OK || subject_has_capacity(c->who)) continue;
        c->status = STATUS_UNSUPPORTED;
        snprintf(c->detail, sizeof c->detail, "a malloc replacement's memory has no limit");
    }
    return heat_verify(h, why) && bisect(h, precision, found, why) &&
           verify_at_boundaries(h, found, why);
}
