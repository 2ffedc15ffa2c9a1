/* Synthetic workloads, named like "steady:live=1000,ops=100000,seed=1". A name gives the same
 * trace on every machine. */
#ifndef WORKLOADS_GENERATORS_GENERATOR_H
#define WORKLOADS_GENERATORS_GENERATOR_H

#include "support/random.h"
#include "support/settings.h"
#include "workloads/builder.h"

typedef struct {
    const char *name;
    const char *summary;
    const setting *options; /* ends with a NULL key */

    /* Reads its options, returns false unless settings_are_valid, and then adds operations until
     * it is done or the builder has a fault. The caller finishes the builder. */
    bool (*generate)(settings *options, trace_builder *builder, problem *why);
} generator;

/* Ends with NULL. */
extern const generator *const generators[];

/* Goes by the name before the colon. */
bool generator_exists(const char *spec);
bool generator_run(const char *spec, trace *t, problem *why);

/* Whether `spec` names a generator that has this option, and does not set it. */
bool generator_leaves_open(const char *spec, const char *key);

/* The options in `spec` if it is "NAME" or "NAME:OPTIONS", else NULL. */
const char *options_after_name(const char *spec, const char *name);

/* Options that most generators share, and their readers. */
// clang-format off
#define OPS_SETTING {"ops", "100000", "the length of the trace"}
#define SEED_SETTING {"seed", "1", "each seed gives another trace"}
#define THREADS_SETTING {"threads", "4", "how many threads"}
// clang-format on

/* A trace is one sequence, so threads take turns in it, of up to so many operations. */
enum { MOST_GENERATED_THREADS = 1024, LONGEST_TURN = 256 };

static inline uint64_t read_ops(settings *options) {
    return setting_count(options, "ops", 1, TRACE_MAX_OPS);
}

static inline rng read_seed(settings *options) {
    return rng_seeded(setting_count(options, "seed", 0, UINT64_MAX));
}

#endif
