/* The timed replay on real threads: each follows its lane as fast as it can. */
#ifndef HARNESS_THREADS_RACE_H
#define HARNESS_THREADS_RACE_H

#include "harness/heap.h"
#include "harness/threads/schedule.h"

typedef struct {
    schedule order;
    crew runners;
    uint32_t writes; /* to the first byte of each new block; at least 1 */
    bool is_empty;   /* the allocator that does nothing: each thread then gets its own one block */
    /* The rest is private. */
    const heap *h;
    atomic_bool was_refused;
    _Alignas(THREAD_SPACING) pthread_mutex_t lock; /* for an allocator that is not thread-safe */
} race;

/* The crew must have started. False if a request was refused. */
bool race_run(race *r, const heap *h);

/* Each thread frees the blocks that it was left with. */
void race_free_leftovers(race *r, const heap *h);

#endif
