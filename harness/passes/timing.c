#include "harness/passes/timing.h"

#include "harness/callgrind.h"
#include "harness/managed/script.h"
#include "harness/plan.h"
#include "harness/resident.h"
#include "harness/statistics.h"
#include "support/clock.h"
#include "support/memory.h"

#include <math.h>
#include <sys/resource.h>

/* Warm passes go on until there are enough for a median and they have run long enough to outlast
 * an interrupt. A slow allocator's single pass is long enough by itself. */
enum { FEWEST_PASSES = 3, PASSES_TO_SETTLE = 16, MOST_PASSES = 255 };
static const double enough_ns = 20e6, plenty_ns = 1e9;

typedef struct {
    double ns[MOST_PASSES], own_ns[MOST_PASSES], faults[MOST_PASSES];
    uint64_t footprint[MOST_PASSES];
    uint32_t count;
    double total_ns;
} pass_log;

typedef struct {
    worker *w;
    const replayer *driver;
    heap h;
    pass_log log;
} stopwatch;

/* A heap that is only settling grows by less and less. One that leaks grows every time. */
static bool keeps_growing(const pass_log *log) {
    uint64_t readings[3] = {0};
    for (uint32_t i = 0; i < log->count; i++) {
        if (log->footprint[i] == 0) continue;
        readings[0] = readings[1];
        readings[1] = readings[2];
        readings[2] = log->footprint[i];
    }
    return readings[0] > 0 && readings[0] < readings[1] && readings[1] < readings[2] &&
           readings[2] - readings[1] >= (readings[1] - readings[0]) / 2 &&
           readings[2] - readings[1] > readings[1] / 100;
}

static bool has_enough(const pass_log *log) {
    if (log->count == MOST_PASSES || log->total_ns >= plenty_ns) return true;
    if (log->count < PASSES_TO_SETTLE && keeps_growing(log)) return false;
    return log->count >= FEWEST_PASSES && log->total_ns >= enough_ns;
}

/* Readings are taken ever further apart, so that slow growth adds up between them. */
static uint64_t footprint_after(const heap *h, uint32_t pass_number) {
    if (pass_number > FEWEST_PASSES && (pass_number & (pass_number - 1)) != 0) return 0;
    return heap_has_arena(h) ? h->space.peak_extent : anonymous_resident_bytes();
}

typedef struct {
    double cpu_ns;
    long sleeps, preemptions;
} thread_usage;

static thread_usage usage_now(void) {
    struct rusage usage;
    struct timespec cpu;
    getrusage(RUSAGE_THREAD, &usage);
    clock_gettime(CLOCK_THREAD_CPUTIME_ID, &cpu);
    return (thread_usage){1e9 * (double)cpu.tv_sec + (double)cpu.tv_nsec, usage.ru_nvcsw,
                          usage.ru_nivcsw};
}

/* A pass's time, less any for which other processes had its core. A sleep is its own doing. */
static double own_ns_since(thread_usage before, double ns) {
    thread_usage after = usage_now();
    bool only_queued = after.preemptions > before.preemptions && after.sleeps == before.sleeps;
    return only_queued ? fmin(ns, after.cpu_ns - before.cpu_ns) : ns;
}

static bool time_one_pass(stopwatch *watch) {
    worker_heartbeat(watch->w);
    uint64_t faults = page_faults();
    thread_usage before = usage_now();
    uint64_t start = nanoseconds_now();
    bool finished = watch->driver->replay(watch->driver->context, &watch->h);
    double ns = (double)(nanoseconds_now() - start);

    pass_log *log = &watch->log;
    log->own_ns[log->count] = own_ns_since(before, ns);
    log->faults[log->count] = (double)(page_faults() - faults);
    log->footprint[log->count] = footprint_after(&watch->h, log->count + 1);
    log->ns[log->count++] = ns;
    log->total_ns += ns;
    return finished;
}

static bool time_warm_passes(stopwatch *watch, warm_heap warmth) {
    const replayer *driver = watch->driver;
    watch->log = (pass_log){0};
    while (!has_enough(&watch->log)) {
        if (warmth == WARM_HEAP_FRESH) {
            if (driver->before_destroy) driver->before_destroy(driver->context);
            heap_destroy(&watch->h);
            if (!driver->create(driver->context, &watch->h)) return false;
        } else {
            driver->free_leftovers(driver->context, &watch->h);
        }
        if (!time_one_pass(watch)) return false;
    }
    return true;
}

/* A collection pays for the passes since the last one, so the median of single passes could miss
 * them all. This is the median of the means of three stretches. */
static double amortised_ns(const double *ns, size_t count) {
    double means[FEWEST_PASSES] = {0};
    size_t stretches = smaller_of(count, FEWEST_PASSES);
    for (size_t k = 0; k < stretches; k++) {
        size_t from = k * count / stretches, to = (k + 1) * count / stretches;
        for (size_t i = from; i < to; i++) means[k] += ns[i] / (double)(to - from);
    }
    return median_of(means, stretches);
}

static double typical_ns(const heap *h, double *ns, size_t count) {
    return heap_is_managed(h) ? amortised_ns(ns, count) : median_of(ns, count);
}

static cell_status stop_refused(worker *w) {
    return worker_stop(w, STATUS_OOM, "a request was refused in a timed pass");
}

cell_status time_passes(worker *w, const replayer *driver) {
    stopwatch watch = {.w = w, .driver = driver};
    cell_status status = worker_open_heap(w, &watch.h, ARENA_PLAIN);
    if (status != STATUS_OK) return status;
    if (!driver->create(driver->context, &watch.h) || !time_one_pass(&watch))
        return stop_refused(w);

    timing_sample *sample = w->data;
    sample->cold_ns = watch.log.ns[0];
    sample->warmth = w->code.table.flags & HL_NO_REUSE ? WARM_HEAP_FRESH : WARM_HEAP_REUSED;
    if (!time_warm_passes(&watch, sample->warmth)) {
        /* A tight arena can hold the trace once, yet not again in what the first time left. */
        sample->warmth = WARM_HEAP_FRESH;
        if (w->code.system || !time_warm_passes(&watch, WARM_HEAP_FRESH)) {
            return stop_refused(w);
        }
    }
    if (keeps_growing(&watch.log)) sample->warmth = WARM_HEAP_GROWING;
    sample->warm_passes = watch.log.count;
    sample->warm_ns = typical_ns(&watch.h, watch.log.ns, watch.log.count);
    sample->queued_ns = sample->warm_ns - typical_ns(&watch.h, watch.log.own_ns, watch.log.count);
    sample->faults_per_pass = median_of(watch.log.faults, watch.log.count);
    return STATUS_OK;
}

static bool create_for_plan(void *context, heap *h) {
    (void)context;
    return heap_create(h);
}

static bool replay_plan(void *context, heap *h) {
    return plan_replay(context, h);
}

static void free_plan_leftovers(void *context, heap *h) {
    plan_free_leftovers(context, h);
}

static bool create_for_script(void *context, heap *h) {
    script *s = context;
    h->mutator = &s->mutator;
    return heap_create(h);
}

static bool create_empty_for_script(void *context, heap *h) {
    if (!heap_create(h)) return false;
    script_collapse(context, h->self);
    return true;
}

static bool replay_script(void *context, heap *h) {
    return script_replay(context, h);
}

static void free_script_leftovers(void *context, heap *h) {
    script_free_leftovers(context, h);
}

/* It lasts as long as the process. */
static replayer replayer_for(const worker *w) {
    static plan p;
    static script s;
    if (!needs_script(&w->whole, &w->code)) {
        p = plan_new(&w->t, &w->code);
        return (replayer){&p, create_for_plan, replay_plan, free_plan_leftovers, NULL};
    }
    s = script_new(&w->whole, &w->code);
    bool is_empty = w->sheet->who.kind == SUBJECT_EMPTY;
    return (replayer){&s, is_empty ? create_empty_for_script : create_for_script, replay_script,
                      free_script_leftovers, NULL};
}

static cell_status time_trace(worker *w) {
    replayer driver = replayer_for(w);
    return time_passes(w, &driver);
}

static cell_status replay_once(worker *w) {
    replayer driver = replayer_for(w);
    heap h;
    cell_status status = worker_open_heap(w, &h, ARENA_PLAIN);
    if (status != STATUS_OK) return status;
    if (!driver.create(driver.context, &h)) return worker_stop(w, STATUS_OOM, NO_ROOM_FOR_A_HEAP);
    CALLGRIND_START_INSTRUMENTATION;
    bool finished = driver.replay(driver.context, &h);
    CALLGRIND_STOP_INSTRUMENTATION;
    return finished ? STATUS_OK : stop_refused(w);
}

const pass timing_pass = {"timing", time_trace};
const pass single_pass = {"single", replay_once};
