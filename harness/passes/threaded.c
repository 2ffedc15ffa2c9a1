#include "harness/passes/threaded.h"

#include "harness/passes/space.h"
#include "harness/passes/timing.h"
#include "harness/threads/race.h"
#include "harness/threads/relay.h"
#include "support/files.h"

#include <math.h>

/* Changing threads is our cost, and a trace may do it at every operation. */
enum { TURNS_PER_HEARTBEAT = 4096 };

typedef struct {
    space_meter space;
    sharing_meter sharing;
    uint32_t threads, last_thread;
    uint64_t turns;
    cell_status status;
} survey;

static bool survey_op(void *context, size_t index) {
    survey *s = context;
    worker *w = s->space.w;
    trace_op op = w->t.ops[index];
    uint32_t thread = thread_playing(op, s->threads);
    if (thread != s->last_thread && ++s->turns % TURNS_PER_HEARTBEAT == 0) worker_heartbeat(w);
    s->last_thread = thread;
    s->status = space_apply(&s->space, index);
    if (s->status != STATUS_OK) return false;
    if (!op.failed) sharing_note(&s->sharing, op.slot, s->space.slots[op.slot], thread);
    return true;
}

static void touch_own_stack(void *context, uint32_t thread) {
    (void)context, (void)thread;
    touch_stack();
}

/* The threads, their stacks and our tables are all resident before the meter starts. */
static cell_status meter_on_threads(worker *w) {
    static crew runners;
    static relay turns;
    threaded_space_data *data = w->data;
    survey s = {.sharing = sharing_new(w->t.totals.slots), .threads = data->threads};
    turns = (relay){.t = &w->t, .act = survey_op, .context = &s};
    problem why;
    if (!crew_start(&runners, data->threads, false, &why)) {
        return worker_stop(w, STATUS_ERROR, "%s", why.text);
    }
    crew_run(&runners, touch_own_stack, NULL);
    s.status = space_begin(&s.space, w);
    if (s.status == STATUS_OK) relay_run(&turns, &runners);
    data->space = space_end(&s.space);
    data->sharing = s.sharing.reading;
    return s.status;
}

const pass threaded_space_pass = {"threaded space", meter_on_threads};

typedef struct {
    race r;
    bool lacks_threads;
    problem why;
    _Atomic uint64_t ns_running, ns_queued;
} meeting;

/* A new heap gets new threads, because the old ones may keep pointers into the old heap. */
static bool create_for_race(void *context, heap *h) {
    meeting *m = context;
    const schedule *order = &m->r.order;
    for (const lane *own = order->lanes; own < order->lanes + order->threads; own++) {
        for (uint32_t slot = 0; slot < own->slot_count; slot++) own->slots[slot] = NULL;
    }
    if (m->lacks_threads || !heap_create(h)) return false;
    m->lacks_threads = !crew_start(&m->r.runners, order->threads, true, &m->why);
    return !m->lacks_threads;
}

static bool run_race(void *context, heap *h) {
    return race_run(&((meeting *)context)->r, h);
}

static void free_race_leftovers(void *context, heap *h) {
    race_free_leftovers(&((meeting *)context)->r, h);
}

static void dismiss_runners(void *context) {
    crew_stop(&((meeting *)context)->r.runners);
}

static void add_scheduler_account(void *context, uint32_t thread) {
    (void)thread;
    meeting *m = context;
    uint64_t running = 0, queued = 0;
    read_number_after("/proc/thread-self/schedstat", "", &running);
    read_number_after("/proc/thread-self/schedstat", " ", &queued);
    m->ns_running += running;
    m->ns_queued += queued;
}

/* Other work on the machine looks just like an allocator that does not scale. This tells which. */
static double core_wait_of(meeting *m) {
    crew_run(&m->r.runners, add_scheduler_account, m);
    if (m->ns_running == 0) return (double)NAN;
    return (double)m->ns_queued / (double)(m->ns_running + m->ns_queued);
}

static cell_status time_on_threads(worker *w) {
    static meeting m;
    threaded_timing_data *data = w->data;
    m.r.order = schedule_new(&w->t, data->threads);
    m.r.writes = data->writes;
    m.r.is_empty = w->sheet->who.kind == SUBJECT_EMPTY;
    replayer driver = {&m, create_for_race, run_race, free_race_leftovers, dismiss_runners};
    cell_status status = time_passes(w, &driver);
    if (status == STATUS_OK) data->core_wait = core_wait_of(&m);
    return m.lacks_threads ? worker_stop(w, STATUS_ERROR, "%s", m.why.text) : status;
}

const pass threaded_timing_pass = {"threaded timing", time_on_threads};
