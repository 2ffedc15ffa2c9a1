/* Replays a trace under the checker. */
#include "harness/checker/watch.h"
#include "harness/passes/passes.h"
#include "harness/sanitizer.h"
#include "harness/threads/checking.h"
#include "support/memory.h"

#include <fcntl.h>
#include <inttypes.h>
#include <stdlib.h>
#include <unistd.h>

/* A finding of up to this many operations is audited after each one. */
enum { SHORT_FINDING = 256 };

/* The fuzzer has seen a heap lose far more, so a few blocks are enough to show the same. */
enum { REPLAYED_REUSE_PATIENCE = 4 };

verify_data verify_finding(const trace *t, uint64_t capacity, invariant expected,
                           invariant_set ignored) {
    invariant_set waste = invariant_bit(INVARIANT_REFUSAL) | invariant_bit(INVARIANT_REUSE);
    uint64_t effort = t->length <= SHORT_FINDING ? AUDIT_ALWAYS : 6 + 32000 / t->length;
    verify_data data = {
        .settings = fuzzing_settings(ignored | (waste & ~invariant_bit(expected)), effort),
        .outlasts_refusals = true,
        .hang_seconds = HANG_SECONDS * (1 + (double)capacity / (double)GIB),
    };
    data.settings.reuse_patience = REPLAYED_REUSE_PATIENCE;
    return data;
}

static cell_status status_for(invariant broken) {
    if (broken == INVARIANT_HANG) return STATUS_TIMEOUT;
    return broken == INVARIANT_CRASH ? STATUS_CRASH : STATUS_CORRUPT;
}

static cell_status report_finding(worker *w, const checker *c) {
    const finding *found = &c->found;
    const char *rule = invariant_name(found->broken), *gap = found->site[0] ? ", " : "";
    if (checker_ignores(c, found->broken)) {
        return worker_stop(w, STATUS_OK, "it stops at operation %" PRIu64 ", where %s is ignored",
                           c->op_number, rule);
    }
    verify_data *data = w->data;
    data->found = *found;
    if (found->address) data->found.address -= (uintptr_t)c->h->space.abi.base;
    w->sheet->broken = found->broken;
    cell_status status = status_for(found->broken);
    if (c->op_number == 0) {
        return worker_stop(w, status, "%s: in create: %s%s%s", rule, found->text, gap, found->site);
    }
    return worker_stop(w, status, "%s: operation %" PRIu64 "%s: %s%s%s", rule, c->op_number,
                       c->op_number > w->t.length ? " (freeing the leftover blocks)" : "",
                       found->text, gap, found->site);
}

static worker *watched_worker;
static heap the_heap;
static checker the_checker;

/* These replay a failure that has been shown, or will be. */
static bool is_quiet(const verify_data *data) {
    return data->outcomes || data->trap_op_number;
}

static void discard_output(void) {
    int nowhere = open("/dev/null", O_WRONLY);
    dup2(nowhere, STDOUT_FILENO);
    dup2(nowhere, STDERR_FILENO);
}

/* A sanitizer is left to print its own account. */
static void end_with_finding(void) {
    worker *w = watched_worker;
    const verify_data *data = w->data;
    invariant broken = the_checker.found.broken;
    if (broken == INVARIANT_CRASH && !data->settings.is_fuzzing) return;
    w->sheet->status = report_finding(w, &the_checker);
    w->sheet->has_finished = true;
    if (!the_checker.found.is_from_sanitizer || is_quiet(data)) _exit(EXIT_FAILURE);
}

/* An audit after every collection may take any time, and that is no fault of the collector's. */
static bool was_audited_in_full(const checker *c) {
    return heap_is_managed(c->h) && !c->settings.samples_collections &&
           c->last_audit == c->op_number;
}

static void note_reach(const checker *c, trace_op op, verify_data *data) {
    if (!c->slots || op.slot == NO_SLOT || !c->slots[op.slot].held.payload) return;
    uint64_t end = block_end(&c->slots[op.slot]) - (uintptr_t)c->h->space.abi.base;
    data->reach = larger_of(data->reach, end);
}

static op_outcome apply(worker *w, checker *c, size_t index) {
    verify_data *data = w->data;
    w->sheet->op_number = index + 1;
    if (index + 1 == data->trap_op_number)
        poison(c->h->space.abi.base + data->trap_offset / 8 * 8, 8);
    if (data->outcomes) data->outcomes[index] = OP_BROKE;
    op_outcome outcome = checker_apply(c, w->t.ops[index]);
    if (data->outcomes) data->outcomes[index] = (uint8_t)outcome;
    if (data->outcomes && outcome == OP_DONE && index + 1 < w->t.length) {
        note_reach(c, w->t.ops[index], data);
    }
    return outcome;
}

/* A finding must fail by its own operations, so a trial leaves the leftover blocks alone. */
static bool finish(checker *c, const verify_data *data) {
    bool needs_audit = data->settings.is_fuzzing && c->last_audit != c->op_number;
    return (!needs_audit || checker_audit(c)) && (data->outcomes || checker_free_all(c));
}

/* A collector collects before each refusal, so a heap that is too small would take all day. */
static bool goes_on_after_refusal(const checker *c, const verify_data *data) {
    enum { MOST_REFUSALS_BY_A_COLLECTOR = 100 };
    return data->outlasts_refusals && (!heap_is_managed(c->h) || data->settings.is_fuzzing ||
                                       data->refusals < MOST_REFUSALS_BY_A_COLLECTOR);
}

static cell_status replay(worker *w, checker *c, verify_data *data) {
    cell_status status = STATUS_OK;
    for (size_t i = 0; i < w->t.length; i++) {
        op_outcome outcome = apply(w, c, i);
        if (outcome == OP_BROKE) return report_finding(w, c);
        if (was_audited_in_full(c)) worker_heartbeat(w);
        if (outcome != OP_REFUSED || w->t.ops[i].failed) continue;
        if (data->refusals++ == 0) status = worker_stop_refused(w, i);
        if (!goes_on_after_refusal(c, data))
            return checker_audit(c) ? status : report_finding(w, c);
    }
    return finish(c, data) ? status : report_finding(w, c);
}

static cell_status replay_on_threads(worker *w, checker *c, const schedule *order) {
    verify_data *data = w->data;
    threaded_tally tally;
    problem why;
    if (!check_on_threads(c, order, end_with_finding, &tally, &why)) {
        return worker_stop(w, STATUS_ERROR, "%s", why.text);
    }
    data->refusals = tally.refusals;
    data->overlaps = tally.overlaps;
    if (!finish(c, data)) return report_finding(w, c);
    return tally.refusals ? worker_stop_refused(w, tally.first_refused) : STATUS_OK;
}

static cell_status verify(worker *w) {
    heap *h = &the_heap;
    checker *c = &the_checker;
    verify_data *data = w->data;
    bool is_finding = data->settings.is_fuzzing;
    cell_status status = worker_open_heap(w, h, is_finding ? ARENA_FUZZED : ARENA_GUARDED);
    if (status != STATUS_OK) return status;
    if (!is_finding) data->settings.expected_objects = w->t.totals.peak_blocks;
    schedule order = data->threads ? schedule_new(&w->t, data->threads) : (schedule){0};
    checker_open(c, h, data->threads ? checker_slots_for(&order) : w->t.totals.slots,
                 data->settings);
    h->space.is_poisoned = is_finding && !checker_ignores(c, INVARIANT_PAST_BREAK);
    if (is_quiet(data)) discard_output();
    watched_worker = w;
    watch_begin(
        (watch_plan){c, data->hang_seconds, is_finding && !data->outcomes, end_with_finding});

    op_outcome created = checker_create_heap(c);
    if (created == OP_BROKE) return report_finding(w, c);
    if (created == OP_REFUSED) return worker_stop(w, STATUS_OOM, NO_ROOM_FOR_A_HEAP);
    status = data->threads ? replay_on_threads(w, c, &order) : replay(w, c, data);
    data->garbage_retained = c->managed.garbage_retained;
    if (status == STATUS_OK && c->found.broken == INVARIANT_NONE) heap_close(h);
    return status;
}

const pass verify_pass = {"verify", verify};
