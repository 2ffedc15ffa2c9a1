/* Threads that live from pass to pass, as an allocator's thread caches expect, and run one errand
 * at a time. Between errands they sleep. */
#ifndef HARNESS_THREADS_CREW_H
#define HARNESS_THREADS_CREW_H

#include "support/problem.h"

#include <pthread.h>
#include <stdint.h>

enum { MOST_THREADS = 1024 };

typedef void errand(void *context, uint32_t thread);

typedef struct crew crew;
typedef struct {
    crew *all;
    pthread_t id;
} crew_member;

struct crew {
    uint32_t size; /* 0 unless it has started */
    bool has_a_core_each;
    bool is_pinned;
    pthread_barrier_t start, finish;
    errand *task; /* NULL tells them to end */
    void *context;
    crew_member members[MOST_THREADS];
};

/* `pins` gives each thread a CPU of its own, if there are enough. A crew must not be moved. After
 * a failure, some of its threads wait for ever, and the process should end. */
bool crew_start(crew *all, uint32_t size, bool pins, problem *why);

/* Returns when every thread has done the errand. */
void crew_run(crew *all, errand *task, void *context);

/* A thread may call the allocator as it ends, so do this before the heap is destroyed. */
void crew_stop(crew *all);

#endif
