#include "harness/threads/verdict.h"

#include "harness/threads/crew.h"
#include "support/memory.h"

#include <inttypes.h>

uint32_t real_threads_for(const trace *t) {
    return (uint32_t)smaller_of(larger_of(t->totals.threads, 1), MOST_THREADS);
}

bool verify_on_threads(heat *h, cell *c, verify_data *data, problem *why) {
    bool was_ok = c->status == STATUS_OK;
    if (!heat_solo_pass(h, c, &verify_pass, data, sizeof *data, why)) return false;
    if (!was_ok || c->status == STATUS_OK || data->threads == 1) return true;
    cell failed = *c;
    snprintf(c->detail, sizeof c->detail, "%.1100s (on %u threads)", failed.detail, data->threads);
    return true;
}

static void describe_success(cell *c, const verify_data *data) {
    if (subject_needs_lock(c->who)) {
        snprintf(c->detail, sizeof c->detail,
                 "on %u threads, under a lock: it does not declare HL_THREAD_SAFE", data->threads);
    } else {
        snprintf(c->detail, sizeof c->detail, "on %u threads; %" PRIu64 " calls overlapped another",
                 data->threads, data->overlaps);
    }
}

bool recheck_on_threads(heat *h, cell *c, verify_data *data, problem *why) {
    uint32_t threads = real_threads_for(&c->load->t);
    if (threads == 1 || c->status != STATUS_OK || data->settings.is_fuzzing) return true;
    if (c->who->facts.is_managed) {
        snprintf(c->detail, sizeof c->detail,
                 "on one thread only: threads are unsupported for a managed heap");
        return true;
    }
    h->meter->total++;
    data->threads = threads;
    if (!verify_on_threads(h, c, data, why)) return false;
    if (c->status == STATUS_OK) describe_success(c, data);
    return true;
}
