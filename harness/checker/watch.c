#include "harness/checker/watch.h"

#include "harness/sanitizer.h"
#include "support/clock.h"
#include "support/memory.h"

#include <dlfcn.h>
#include <execinfo.h>
#include <signal.h>
#include <stdarg.h>
#include <stdio.h>
#include <string.h>
#include <ucontext.h>

/* A deadlock uses no CPU time, and nor does waiting for a busy machine. Ticks tell them apart,
 * because those that fall due while a process cannot run arrive as one. */
enum { TICKS_PER_LIMIT = 4, LIMITS_PER_DEADLOCK = 5 };

/* An audit may be quadratic in the blocks, so the limit grows by itself every so many operations.
 */
#define OPS_PER_LIMIT 10000.0

static watch_plan watched;
static volatile sig_atomic_t is_awake;
static struct {
    volatile uint64_t op_number;
    double cpu_seconds;
    unsigned ticks;
} last_progress;

static void *interrupted_at(const ucontext_t *context) {
#if defined(__aarch64__)
    return (void *)context->uc_mcontext.pc;
#else
    return (void *)context->uc_mcontext.gregs[REG_RIP];
#endif
}

static const void *library_of(const void *code) {
    Dl_info found;
    return dladdr(code, &found) ? found.dli_fbase : NULL;
}

/* The innermost frame that is the allocator's. Every other frame is a return address. */
static void name_the_site(finding *found, const void *interrupted) {
    const void *library = library_of(watched.c->h->code.table.create);
    void *frames[64];
    int depth = backtrace(frames, LENGTH_OF(frames));
    for (int i = 0; i < depth; i++) {
        if (library_of(frames[i]) != library) continue;
        char *after = (char *)frames[i] + (frames[i] == interrupted);
        __sanitizer_symbolize_pc(after, "%F %L", found->site, sizeof found->site);
        return;
    }
}

/* `interrupted` is where a signal struck, or NULL inside a sanitizer. */
PRINTF_LIKE(3)
static void report(invariant rule, const void *interrupted, const char *format, ...) {
    finding *found = &watched.c->found;
    is_awake = false;
    *found = (finding){.broken = rule, .is_from_sanitizer = !interrupted};
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(found->text, sizeof found->text, format, arguments);
    va_end(arguments);
    if (watched.names_the_site && __sanitizer_symbolize_pc) name_the_site(found, interrupted);
    watched.on_finding();
}

static bool is_past_break(const void *address) {
    const checker *c = watched.c;
    bool counts = c->settings.is_fuzzing || !checker_ignores(c, INVARIANT_PAST_BREAK);
    return counts && arena_is_fenced(&c->h->space, address);
}

static void report_past_break(const void *interrupted, const void *address) {
    report(INVARIANT_PAST_BREAK, interrupted, "%s was touched, but the break is at %zu",
           place_in_words(watched.c, (uintptr_t)address).text, watched.c->h->space.extent);
}

static void die_of(int signal_number) {
    signal(signal_number, SIG_DFL);
    raise(signal_number);
}

static void on_fault(int signal_number, siginfo_t *fault, void *context) {
    if (is_awake && signal_number == SIGSEGV && is_past_break(fault->si_addr)) {
        report_past_break(interrupted_at(context), fault->si_addr);
    } else if (is_awake) {
        report(INVARIANT_CRASH, interrupted_at(context), "%s", strsignal(signal_number));
    }
    die_of(signal_number);
}

static void on_tick(int signal_number, siginfo_t *tick, void *context) {
    (void)signal_number, (void)tick;
    if (!is_awake) return;
    uint64_t op_number = watched.c->op_number;
    if (op_number != last_progress.op_number) {
        last_progress.op_number = op_number;
        last_progress.cpu_seconds = cpu_seconds_now();
        last_progress.ticks = 0;
    }
    double limits = 1 + (double)op_number / OPS_PER_LIMIT;
    double used = cpu_seconds_now() - last_progress.cpu_seconds;
    bool is_spinning = used >= watched.hang_seconds * limits;
    bool is_blocked = ++last_progress.ticks > TICKS_PER_LIMIT * LIMITS_PER_DEADLOCK &&
                      used < watched.hang_seconds / 10;
    if (!is_spinning && !is_blocked) return;
    report(INVARIANT_HANG, interrupted_at(context), "the allocator %s",
           is_spinning ? "keeps running and does not return" : "is blocked and does not return");
    die_of(SIGKILL);
}

void watch_report_access(const char *kind, const void *address, size_t size, bool is_write) {
    if (!is_awake) return;
    if (is_past_break(address)) {
        report_past_break(NULL, address);
    } else if (size == 0) {
        report(INVARIANT_SANITIZER, NULL, "%s", kind);
    } else {
        report(INVARIANT_SANITIZER, NULL, "%s, in a %s of %zu bytes", kind,
               is_write ? "write" : "read", size);
    }
}

void watch_report_behaviour(const char *message) {
    if (is_awake) report(INVARIANT_SANITIZER, NULL, "%s", message);
}

/* Handlers have a stack of their own, since the failure may be an overflow of the other. */
static void handle(int signal_number, void (*handler)(int, siginfo_t *, void *)) {
    struct sigaction action = {.sa_sigaction = handler};
    action.sa_flags = SA_SIGINFO | SA_ONSTACK | SA_RESTART | SA_NODEFER;
    sigaction(signal_number, &action, NULL);
}

static void start_ticking(double interval) {
    struct timespec period = {(time_t)interval, (long)(interval * 1e9) % 1000000000};
    struct sigevent tick = {.sigev_notify = SIGEV_SIGNAL, .sigev_signo = SIGRTMIN};
    timer_t timer;
    handle(SIGRTMIN, on_tick);
    if (timer_create(CLOCK_MONOTONIC, &tick, &timer) != 0) give_up("cannot make a timer");
    timer_settime(timer, 0, &(struct itimerspec){period, period}, NULL);
}

void watch_begin(watch_plan plan) {
    static const int faults[] = {SIGSEGV, SIGBUS, SIGILL, SIGFPE, SIGTRAP, SIGABRT};
    watched = plan;
    sigaltstack(&(stack_t){.ss_sp = new_pages(MIB), .ss_size = MIB}, NULL);
    for (size_t i = 0; i < LENGTH_OF(faults); i++) handle(faults[i], on_fault);
    if (plan.names_the_site) backtrace((void *[1]){0}, 1); /* the first call loads a library */
    watch_wake();
    if (plan.hang_seconds > 0) start_ticking(plan.hang_seconds / TICKS_PER_LIMIT);
}

void watch_rest(void) {
    is_awake = false;
}

void watch_wake(void) {
    last_progress.op_number = UINT64_MAX;
    is_awake = true;
}
