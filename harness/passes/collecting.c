#include "harness/passes/collecting.h"

#include "harness/managed/script.h"
#include "harness/passes/passes.h"
#include "harness/resident.h"
#include "support/clock.h"
#include "support/memory.h"

static cell_status create_and_replay(worker *w, script *s, heap *h, uint64_t *replay_ns) {
    h->mutator = &s->mutator;
    cell_status status = worker_create_heap(w, h);
    if (status != STATUS_OK) return status;
    uint64_t start = nanoseconds_now();
    bool has_finished = script_replay(s, h);
    if (replay_ns) *replay_ns = nanoseconds_now() - start;
    return has_finished ? STATUS_OK : worker_stop(w, STATUS_OOM, "a request was refused");
}

typedef struct {
    collecting_data *data;
    uint64_t began;
} pause_timer;

static void start_timer(hl_mutator *mutator) {
    ((pause_timer *)mutator->context)->began = nanoseconds_now();
}

static void stop_timer(hl_mutator *mutator, hl_pause_kind kind) {
    uint64_t now = nanoseconds_now();
    const pause_timer *timer = mutator->context;
    pauses_add(&timer->data->pauses, now - timer->began);
    timer->data->collections += kind != HL_PAUSE_STEP;
    timer->data->full_collections += kind == HL_PAUSE_FULL;
}

static cell_status time_pauses(worker *w) {
    collecting_data *data = w->data;
    pause_timer timer = {.data = data};
    script s = script_new(&w->t, &w->code);
    s.mutator.pause_begin = start_timer;
    s.mutator.pause_end = stop_timer;
    s.mutator.context = &timer;

    heap h;
    cell_status status = worker_open_heap(w, &h, ARENA_PLAIN);
    if (status != STATUS_OK) return status;
    touch_pages(h.space.abi.base, smaller_of(data->warm_bytes, h.space.abi.capacity));
    touch_pages(data, sizeof *data);
    status = create_and_replay(w, &s, &h, &data->replay_ns);
    data->marked = s.mutator.marked;
    data->copied = s.mutator.copied;
    data->swept = s.mutator.swept;
    return status;
}

const pass collecting_pass = {"collecting", time_pauses};

/* A collector's peak may come in the middle of a collection, so memory is read at the only calls
 * that give any back. One that maps its own is read when it pauses. */
static resident_meter meter;
static hl_arena unwatched;

static void *watched_sbrk(hl_arena *space, ptrdiff_t delta) {
    if (delta < 0) resident_watch(&meter);
    return unwatched.sbrk(space, delta);
}

static void watched_discard(hl_arena *space, void *start, size_t size) {
    resident_watch(&meter);
    unwatched.discard(space, start, size);
}

static void watch_at_pause(hl_mutator *mutator) {
    (void)mutator;
    resident_watch(&meter);
}

cell_status meter_managed_space(worker *w) {
    script s = script_new(&w->t, &w->code);
    s.fills_payloads = true;
    heap h;
    cell_status status = worker_open_heap(w, &h, ARENA_PLAIN);
    if (status != STATUS_OK) return status;
    unwatched = h.space.abi;
    h.space.abi.sbrk = watched_sbrk;
    h.space.abi.discard = watched_discard;
    if (!heap_has_arena(&h)) s.mutator.pause_begin = watch_at_pause;

    problem why;
    if (!resident_begin(&meter, w->sheet->under.huge_pages, &why)) {
        return worker_stop(w, STATUS_ERROR, "%s", why.text);
    }
    status = create_and_replay(w, &s, &h, NULL);
    *(space_reading *)w->data = (space_reading){h.space.peak_extent, resident_peak(&meter)};
    return status;
}
