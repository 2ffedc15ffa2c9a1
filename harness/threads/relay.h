/* A replay in trace order, with each operation on its own real thread and one thread awake at a
 * time. The allocator sees the threads, yet the result does not depend on the scheduler. */
#ifndef HARNESS_THREADS_RELAY_H
#define HARNESS_THREADS_RELAY_H

#include "harness/threads/schedule.h"

/* Returns false to end the relay. */
typedef bool relay_action(void *context, size_t index);

typedef struct {
    const trace *t;
    relay_action *act;
    void *context;
    /* The rest is private, and starts as zero. */
    uint32_t threads;
    size_t next;
    mailbox batons[MOST_THREADS];
} relay;

void relay_run(relay *r, crew *runners);

#endif
