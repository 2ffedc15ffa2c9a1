/* Turns a live program's calls into operations for the checker, which knows blocks by slot. */
#include "harness/exec/preload/host.h"

#include "support/memory.h"
#include "workloads/id_map.h"

#include <inttypes.h>
#include <signal.h>
#include <string.h>

/* Address space only: a slot costs memory once it is used. */
#define MOST_LIVE_BLOCKS ((size_t)1 << 27)

static checker judge;
static id_map slot_by_origin;
static struct {
    uint32_t *slots;
    size_t count, capacity;
} vacated;

static _Noreturn void stop(invariant broken, const char *text) {
    host_say(&host.sheet->finding, "%s: operation %" PRIu64 ": %s", invariant_name(broken),
             judge.op_number, text);
    _exit(EXIT_FINDING);
}

static bool apply(trace_op op) {
    op_outcome outcome = checker_apply(&judge, op);
    if (outcome == OP_BROKE) stop(judge.found.broken, judge.found.text);
    return outcome == OP_DONE;
}

/* Used slots and vacated ones together are the lowest numbers. */
static uint32_t vacant_slot(void) {
    if (slot_by_origin.count == MOST_LIVE_BLOCKS) return NO_SLOT;
    return vacated.count ? vacated.slots[vacated.count - 1] : (uint32_t)slot_by_origin.count;
}

static void *remember(uint32_t slot) {
    void *origin = judge.slots[slot].held.origin;
    /* The checker has let it pass, so overlap is ignored; but two blocks cannot share a name. */
    if (id_map_put(&slot_by_origin, (uintptr_t)origin, slot) != NO_SLOT) {
        stop(INVARIANT_OVERLAP, "two live blocks have one address");
    }
    return origin;
}

bool checked_is_live(const void *origin) {
    return id_map_get(&slot_by_origin, (uintptr_t)origin) != NO_SLOT;
}

void checked_require_live(const void *origin) {
    if (checked_is_live(origin)) return;
    host_say(&host.sheet->finding,
             "after operation %" PRIu64 ", the program freed or resized what is no live block; "
             "that is its own defect, unless the allocator has damaged its data",
             judge.op_number);
    _exit(EXIT_FINDING);
}

void *checked_take(trace_op op) {
    op.slot = vacant_slot();
    if (op.slot == NO_SLOT || !apply(op)) return NULL;
    if (vacated.count) vacated.count--;
    return remember(op.slot);
}

void *checked_resize(void *origin, size_t size) {
    uint32_t slot = id_map_take(&slot_by_origin, (uintptr_t)origin);
    bool is_resized = apply((trace_op){.kind = OP_REALLOC, .slot = slot, .size = size});
    origin = remember(slot);
    return is_resized ? origin : NULL;
}

void checked_release(void *origin) {
    checked_require_live(origin);
    uint32_t slot = id_map_take(&slot_by_origin, (uintptr_t)origin);
    apply((trace_op){.kind = OP_FREE, .slot = slot});
    vacated.slots =
        grow_page_array(vacated.slots, &vacated.capacity, vacated.count + 1, sizeof slot);
    vacated.slots[vacated.count++] = slot;
}

static const int faults[] = {SIGSEGV, SIGBUS, SIGILL, SIGFPE, SIGABRT};

/* The handler has been reset by now, so a fault of the program's own takes its usual course. */
static void on_fault(int number, siginfo_t *fault, void *context) {
    (void)context;
    if (is_inside && number == SIGSEGV && arena_is_fenced(&host.h.space, fault->si_addr)) {
        stop(INVARIANT_PAST_BREAK, "the allocator touched memory past the break");
    }
    if (is_inside) stop(INVARIANT_CRASH, sigdescr_np(number));
    raise(number);
}

static void watch_for_faults(void) {
    struct sigaction ours = {.sa_sigaction = on_fault, .sa_flags = SA_SIGINFO | (int)SA_RESETHAND};
    for (size_t i = 0; i < LENGTH_OF(faults); i++) {
        struct sigaction theirs;
        sigaction(faults[i], NULL, &theirs);
        if (theirs.sa_handler == SIG_DFL) sigaction(faults[i], &ours, NULL);
    }
}

bool checked_create_heap(void) {
    checker_open(&judge, &host.h, MOST_LIVE_BLOCKS, host.sheet->checking);
    watch_for_faults();
    op_outcome outcome = checker_create_heap(&judge);
    if (outcome == OP_BROKE) stop(judge.found.broken, judge.found.text);
    return outcome == OP_DONE;
}

/* A handler blocks its own signal, and one for a signal from outside may strike anywhere. */
static bool may_be_interrupted(void) {
    sigset_t blocked;
    pthread_sigmask(SIG_BLOCK, NULL, &blocked);
    for (size_t i = 0; i < LENGTH_OF(faults); i++) sigdelset(&blocked, faults[i]);
    return !sigisemptyset(&blocked);
}

/* To get here from inside, the allocator has called exit, or the program's own handler of a fault
 * has. */
static __attribute__((destructor)) void audit_at_exit(void) {
    if (!judge.h || (is_inside && may_be_interrupted())) return;
    if (is_inside) stop(INVARIANT_CRASH, "the process ended inside the allocator");
    pthread_mutex_t *gate = gate_enter();
    if (!checker_audit(&judge)) stop(judge.found.broken, judge.found.text);
    gate_leave(gate);
}
