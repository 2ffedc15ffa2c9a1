/* Replays a trace under the checker. */
#include "harness/passes/passes.h"

#include <inttypes.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <unistd.h>

static cell_status report_finding(worker *w, const checker *c) {
    w->sheet->broken = c->found.broken;
    const char *rule = invariant_name(c->found.broken);
    if (c->op_number == 0) {
        return worker_stop(w, STATUS_CORRUPT, "%s: in create: %s", rule, c->found.text);
    }
    return worker_stop(w, STATUS_CORRUPT, "%s: operation %" PRIu64 "%s: %s", rule, c->op_number,
                       c->op_number > w->t.length ? " (freeing the leftover blocks)" : "",
                       c->found.text);
}

static worker *watched_worker;
static checker *watched_checker;

/* A fault past the break is a finding with a name. After any other, the default action follows. */
static void explain_fault(int signal_number, siginfo_t *fault, void *context) {
    (void)context;
    checker *c = watched_checker;
    if (arena_is_fenced(&c->h->space, fault->si_addr) &&
        !checker_flag(c, INVARIANT_PAST_BREAK, "%s was touched, but the break is at %zu",
                      place_in_words(c, (uintptr_t)fault->si_addr).text, c->h->space.extent)) {
        watched_worker->sheet->status = report_finding(watched_worker, c);
        watched_worker->sheet->has_finished = true;
        _exit(EXIT_FAILURE);
    }
    raise(signal_number);
}

static void watch_for_faults(worker *w, checker *c) {
    watched_worker = w;
    watched_checker = c;
    struct sigaction action = {.sa_sigaction = explain_fault};
    action.sa_flags = (int)(SA_SIGINFO | SA_RESETHAND);
    sigaction(SIGSEGV, &action, NULL);
}

/* An audit after every collection may take any time, and that is no fault of the collector's. */
static bool was_audited_in_full(const checker *c) {
    return heap_is_managed(c->h) && !c->settings.samples_collections &&
           c->last_audit == c->op_number;
}

static cell_status replay(worker *w, checker *c, verify_data *data) {
    cell_status status = STATUS_OK;
    for (size_t i = 0; i < w->t.length; i++) {
        w->sheet->op_number = i + 1;
        op_outcome outcome = checker_apply(c, w->t.ops[i]);
        if (outcome == OP_BROKE) return report_finding(w, c);
        if (was_audited_in_full(c)) worker_heartbeat(w);
        if (outcome != OP_REFUSED || w->t.ops[i].failed) continue;
        if (data->refusals++ == 0) status = worker_stop_refused(w, i);
        if (!data->outlasts_refusals) return checker_audit(c) ? status : report_finding(w, c);
    }
    return checker_free_all(c) ? status : report_finding(w, c);
}

static cell_status verify(worker *w) {
    static heap h;
    static checker c;
    verify_data *data = w->data;
    cell_status status = worker_open_heap(w, &h, ARENA_GUARDED);
    if (status != STATUS_OK) return status;
    data->settings.expected_objects = w->t.totals.peak_blocks;
    checker_open(&c, &h, w->t.totals.slots, data->settings);
    watch_for_faults(w, &c);

    op_outcome created = checker_create_heap(&c);
    if (created == OP_BROKE) return report_finding(w, &c);
    if (created == OP_REFUSED) return worker_stop(w, STATUS_OOM, NO_ROOM_FOR_A_HEAP);
    status = replay(w, &c, data);
    data->garbage_retained = c.managed.garbage_retained;
    if (status == STATUS_OK) heap_close(&h);
    return status;
}

const pass verify_pass = {"verify", verify};
