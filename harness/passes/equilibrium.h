/* Counts what the fifty-percent rule speaks of, from outside, through `walk`: N live blocks, M
 * holes, and the share p of allocations that do not lower M. */
#ifndef HARNESS_PASSES_EQUILIBRIUM_H
#define HARNESS_PASSES_EQUILIBRIUM_H

#include "harness/worker.h"

/* A trace is cut into equal periods, and the first third of them are the warm-up. */
enum { PERIODS = 30, WARM_UP_PERIODS = PERIODS / 3 };

/* Sums over probes. A probe is a walk before and another after an allocation chosen at random. */
typedef struct {
    uint64_t probes;
    uint64_t sparing_probes;    /* whose allocation did not lower M */
    uint64_t unbalanced_probes; /* at which 2M was not 2A + B + e */
    uint64_t live, holes;
    uint64_t by_free_neighbours[3]; /* C, B and A */
    double free_bytes, mean_hole;
} hole_tally;

typedef struct {
    uint64_t seed; /* given: chooses the probes */
    hole_tally periods[PERIODS];
    /* After the warm-up. A heap whose holes multiply without end is stopped early, as its searches
     * would take for ever: this is then the last period, if that came sooner. */
    hole_tally settled;
    /* Over every allocation after the warm-up if the heap is fully coalesced; else over probes. */
    double p;
    bool is_p_exact;
} equilibrium;

/* Takes and gives an equilibrium. */
extern const pass equilibrium_pass;

#endif
