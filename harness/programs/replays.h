/* How long each allocator takes over a program's allocations alone, for predicting the whole. */
#ifndef HARNESS_PROGRAMS_REPLAYS_H
#define HARNESS_PROGRAMS_REPLAYS_H

#include "harness/programs/catalogue.h"
#include "harness/roster.h"

enum { MOST_REPLAY_ROUNDS = 3 };

/* In milliseconds, summed over the program's processes. NAN where there is none. */
typedef struct {
    double warm, cold;
} replay_time;

/* A user's command is run once more, to record it. `times` has a place for each of the roster's
 * allocators; one that holds NAN sits out. */
bool time_replays(const program_entry *p, const roster *r, size_t rounds, replay_time *times,
                  problem *why);

#endif
