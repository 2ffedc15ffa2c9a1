/* Takes a docket's readings. Those that need the same trial share it, whichever claims they are
 * for. Untimed trials run on all cores, and timed ones alone, next to those they are compared with.
 */
#ifndef HARNESS_CLAIMS_LAB_H
#define HARNESS_CLAIMS_LAB_H

#include "harness/claims/docket.h"
#include "harness/roster.h"

/* Refuses an allocator of the user's that lacks what a claim needs. */
bool lab_accepts(const docket *d, problem *why);

/* `limits` is the roster that holds the docket's guests. `run` may be NULL. */
bool lab_measure(docket *d, const roster *limits, run_folder *run, problem *why);

#endif
