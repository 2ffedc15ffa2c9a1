#include "fuzz/campaign/trial.h"

#include "harness/checker/watch.h"
#include "harness/passes/passes.h"
#include "support/clock.h"
#include "support/tools.h"

#include <string.h>
#include <sys/mman.h>
#include <sys/resource.h>
#include <sys/time.h>
#include <unistd.h>

#define SHRINKING_CPU_SECONDS 5.0
#define SHRINKING_SECONDS 40.0

/* Every step towards a smaller hang has to sit one out. */
#define SECONDS_OF_A_LIKE_HANG 0.04

struct trial_result {
    verify_data verdict;
    uint8_t outcomes[JOURNAL_OPS];
    _Alignas(job_sheet) unsigned char sheet[sizeof(job_sheet)];
};

trials trials_open(worker *w) {
    trials all = {.w = w, .data = w->data, .deadline = seconds_now() + SHRINKING_SECONDS};
    all.candidate = new_pages(sizeof(sequence));
    all.ops = new_pages(JOURNAL_OPS * sizeof(trace_op));
    all.result =
        mmap(NULL, sizeof *all.result, PROT_READ | PROT_WRITE, MAP_SHARED | MAP_ANONYMOUS, -1, 0);
    if (all.result == MAP_FAILED) give_up("out of memory");
    return all;
}

bool trials_have_time(const trials *all) {
    struct rusage used;
    getrusage(RUSAGE_CHILDREN, &used);
    struct timeval total;
    timeradd(&used.ru_utime, &used.ru_stime, &total);
    double cpu_seconds = (double)total.tv_sec + (double)total.tv_usec * 1e-6;
    return cpu_seconds < SHRINKING_CPU_SECONDS && seconds_now() < all->deadline;
}

sequence *new_candidate(trials *all) {
    sequence_copy(all->candidate, &all->data->best);
    return all->candidate;
}

static _Noreturn void replay_in_child(trials *all, job_sheet *sheet, trace t) {
    worker w = {.sheet = sheet, .data = &all->result->verdict, .t = t};
    problem why;
    const char *library = all->w->sheet->who.library;
    if (allocator_load_plugin(&w.code, library, all->candidate->options.text, &why)) {
        verify_pass.run(&w);
    }
    sheet->has_finished = true;
    _exit(0);
}

/* Returns the invariant that the candidate breaks, and where. */
static invariant replay(trials *all, size_t *op_number) {
    const sequence *s = all->candidate;
    trace t = {.ops = all->ops, .length = s->length};
    t.totals.slots = sequence_in_slots(s, all->ops);

    verify_data *verdict = &all->result->verdict;
    *verdict = verify_finding(&t, s->capacity, all->data->broken, all->data->ignored);
    verdict->outcomes = all->result->outcomes;
    verdict->hang_seconds =
        all->data->broken == INVARIANT_HANG ? SECONDS_OF_A_LIKE_HANG : HANG_SECONDS / 4;
    job_sheet *sheet = memset(all->result->sheet, 0, sizeof(job_sheet));
    sheet->under.capacity = s->capacity;

    pid_t parent = getpid(), child = fork();
    if (child < 0) return INVARIANT_NONE;
    if (child == 0) {
        die_with_parent(parent);
        replay_in_child(all, sheet, t);
    }
    tool_wait(child);
    worker_heartbeat(all->w);
    all->last_reach = verdict->reach;
    *op_number = sheet->op_number;
    return sheet->has_finished ? sheet->broken : INVARIANT_CRASH;
}

/* Rewrites the candidate as it went. Returns whether it was so already, and so needs no retrial. */
static bool take_outcomes(trials *all, size_t op_number, invariant broken) {
    sequence *s = all->candidate;
    bool is_same = op_number == s->length;
    size_t kept = 0;
    for (size_t i = 0; i < op_number; i++) {
        trace_op op = s->ops[i];
        op_outcome outcome = all->result->outcomes[i];
        if (outcome != OP_BROKE) op.failed = outcome == OP_REFUSED;
        if (outcome == OP_BROKE && op_size(op) > 0) {
            op.failed = op_size(op) > s->capacity || broken == INVARIANT_FAILED_CALL;
        }
        is_same &= outcome != OP_SKIPPED && op.failed == s->ops[i].failed;
        if (outcome != OP_SKIPPED) s->ops[kept++] = op;
    }
    s->length = kept;
    return is_same;
}

/* A defect shows in many ways, and any will do: except that a hang is slow to try. */
bool try_candidate(trials *all) {
    enum { MOST_RETRIALS = 4 };
    for (int tries = 0; tries < MOST_RETRIALS && trials_have_time(all); tries++) {
        size_t op_number = 0;
        sequence_prune(all->candidate);
        invariant broken = replay(all, &op_number);
        bool is_new_hang = broken == INVARIANT_HANG && all->data->broken != INVARIANT_HANG;
        if (broken == INVARIANT_NONE || is_new_hang) return false;
        if (!take_outcomes(all, op_number, broken)) continue;
        sequence_copy(&all->data->best, all->candidate);
        all->data->broken = broken;
        all->best_reach = all->last_reach;
        return true;
    }
    return false;
}
