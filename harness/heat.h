/* A heat: every allocator on one workload, taken through the passes together. A cell that fails a
 * pass sits out the later ones. */
#ifndef HARNESS_HEAT_H
#define HARNESS_HEAT_H

#include "harness/passes/passes.h"
#include "harness/roster.h"

typedef struct {
    cell *cells; /* the roster's allocators, in order, then any that heat_add brought in */
    size_t count, capacity;
    const roster *entrants;
    const workload *load;
    shared_trace shared;
    progress *meter; /* gets one unit for each cell that a pass is asked for */
} heat;

heat heat_new(const roster *r, const workload *load, progress *meter);
void heat_free(heat *h);

/* Returns the new cell's index. */
size_t heat_add(heat *h, const subject *who);

/* A job for one cell, with a copy of the pass's data. */
job heat_job(const heat *h, const cell *c, const pass *task, const void *data, size_t data_size);

/* Makes a pass for the first `count` cells, on all cores. `data` is an array with an item for each
 * of them, which the pass reads and writes. */
bool heat_pass(heat *h, size_t count, const pass *task, void *data, size_t item_size, problem *why);

/* Both make a pass for one cell, with nothing else of ours running. A timed one is pinned to a CPU.
 */
bool heat_solo_pass(heat *h, cell *c, const pass *task, void *data, size_t data_size, problem *why);
bool heat_timed_pass(heat *h, cell *c, const pass *task, void *data, size_t data_size,
                     problem *why);

/* Whose turn it is to be timed. Turns go in rounds, and each round starts with another cell, so
 * that a drift in the machine's speed falls on all alike. */
static inline size_t heat_turn(const heat *h, size_t turn) {
    return (turn + turn / h->count) % h->count;
}

/* Verifies the roster's cells well enough that no corrupt allocator is given a score. */
bool heat_verify(heat *h, problem *why);
bool heat_verify_into(heat *h, verify_data *data, problem *why); /* zeroed; one for each */

/* How much to audit, given the blocks that a whole replay can afford to visit. */
uint64_t audit_effort_within(uint64_t budget, const trace *t);

#endif
