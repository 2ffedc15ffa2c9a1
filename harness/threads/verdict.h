/* The command's side of checking a cell on real threads. */
#ifndef HARNESS_THREADS_VERDICT_H
#define HARNESS_THREADS_VERDICT_H

#include "harness/heat.h"

/* How many real threads a replay of the whole trace takes. */
uint32_t real_threads_for(const trace *t);

static inline bool subject_needs_lock(const subject *who) {
    return who->kind == SUBJECT_PLUGIN && !(who->facts.flags & HL_THREAD_SAFE);
}

/* Replays under the checker on `data->threads` threads, with the machine's cores to itself. The
 * heap is not managed. A failure's detail says that it came on threads. */
bool verify_on_threads(heat *h, cell *c, verify_data *data, problem *why);

/* For `check`: follows a sound serial replay of a threaded workload with one on real threads. The
 * detail says which of them the verdict is from. */
bool recheck_on_threads(heat *h, cell *c, verify_data *data, problem *why);

#endif
