/* Lets real threads share one checker. They hold its lock while it judges, and let go of it for
 * each call to a thread-safe allocator, so those calls overlap. An allocator that is not
 * thread-safe is called with the lock held. A process checks one heap at a time. */
#ifndef HARNESS_THREADS_CHECKING_H
#define HARNESS_THREADS_CHECKING_H

#include "harness/checker/checker.h"
#include "harness/threads/schedule.h"

typedef struct {
    uint64_t refusals;
    size_t first_refused; /* its index in the trace */
    uint64_t overlaps;    /* calls that began while another thread's was under way */
} threaded_tally;

/* What to open the checker with. */
static inline size_t checker_slots_for(const schedule *order) {
    return order->most_blocks + order->threads;
}

/* The heap has been created, and is not managed. The leftover blocks stay in the checker.
 * `on_finding` must end the process, since other threads may be lost in the broken heap.
 * False if the threads cannot be started. */
bool check_on_threads(checker *c, const schedule *order, void (*on_finding)(void),
                      threaded_tally *tally, problem *why);

#endif
