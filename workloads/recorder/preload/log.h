/* The recorded process's end of the channel. Nothing here calls malloc or changes errno. */
#ifndef WORKLOADS_RECORDER_PRELOAD_LOG_H
#define WORKLOADS_RECORDER_PRELOAD_LOG_H

#include "workloads/recorder/preload/hook.h"

#include <sys/single_threaded.h>

typedef enum { LOG_UNOPENED, LOG_OPENING, LOG_OPENED } log_stage;

/* A fork clears this, so the child opens a ring of its own at its first call. A vfork does not:
 * that child uses its parent's heap, and so belongs in its parent's trace. */
typedef struct {
    _Atomic(ring *) ring;
    _Atomic log_stage stage;
} process_log;

extern INTERNAL _Atomic(process_log *) this_process;
extern INTERNAL PER_THREAD uint16_t this_thread; /* 0 until its first call */

/* NULL if there is no recording, or no longer one. */
ring *log_open(void);

void log_number_thread(void);
bool log_make_room(ring *events, uint64_t position);

ALWAYS_INLINE uint64_t take_position(ring *events) {
    if (!__libc_single_threaded) return atomic_fetch_add(&events->taken, 1);
    uint64_t position = atomic_load_explicit(&events->taken, memory_order_relaxed);
    atomic_store_explicit(&events->taken, position + 1, memory_order_relaxed);
    return position;
}

/* heaplab is woken a few times a lap, so it reads in batches while the program goes on. */
ALWAYS_INLINE bool needs_reader(ring *events, uint64_t position) {
    return position % RING_BATCH == 0 || position - events->read >= RING_EVENTS;
}

ALWAYS_INLINE void log_event(event e) {
    ring *events = this_process->ring;
    if (!events) events = log_open();
    if (!events) return;
    if (!this_thread) log_number_thread();
    uint64_t position = take_position(events);
    if (needs_reader(events, position) && !log_make_room(events, position)) return;
    e.thread = this_thread;
    event_store(events->events, position, e);
}

#endif
