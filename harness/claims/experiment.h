/* The kinds of experiment that claims share, and the numbers that are read from their results. */
#ifndef HARNESS_CLAIMS_EXPERIMENT_H
#define HARNESS_CLAIMS_EXPERIMENT_H

#include "harness/claims/claim.h"
#include "harness/job.h"

typedef struct {
    const subject *who;
    const shared_trace *load;
    conditions under;
    const char *setting;
    unsigned seed;
} trial_setup;

typedef struct {
    const pass *task;
    size_t data_size;
    job (*new_job)(const trial_setup *setup); /* instead, for a pass that must be told something */
    bool is_timed;
    bool is_seeded;      /* it draws random numbers of its own */
    bool needs_walk;     /* of a heap with explicit free */
    bool reads_findings; /* a crash or corruption is a result, not a missing one */
} experiment;

/* A finished experiment. */
typedef struct {
    const job *done;
    const void *data;
    const char *setting;
    double x;
} trial;

struct measure {
    const experiment *from;
    double (*read)(const trial *t); /* NAN if the trial does not show it */
};

/* Each defines a measure, and the body of its `read` follows. */
#define MEASURE(name, kind) MEASURE_WITH_LINKAGE(static const, name, kind)
#define SHARED_MEASURE(name, kind) MEASURE_WITH_LINKAGE(const, name, kind)
#define MEASURE_WITH_LINKAGE(linkage, name, kind)                                                  \
    static double read_##name(const trial *t);                                                     \
    linkage measure name = {&(kind), read_##name};                                                 \
    static double read_##name(const trial *t)

static inline double ratio(uint64_t part, uint64_t whole) {
    return (double)part / (double)whole;
}

/* A replay with ample room, followed throughout. These are in bytes, at the peak. */
extern const experiment dissection;
extern const measure peak_extent, used_bytes, internal_waste, external_waste;
extern const measure fragmentation_share; /* peak extent over used bytes, less 1 */
extern const measure search_length;

/* A replay in a fixed heap, up to the first refusal. */
extern const experiment run_to_failure;
extern const measure reserved_at_failure; /* the share of the heap in used blocks */

/* The nanoseconds of an operation, or of a free, on a warm heap. */
extern const measure time_per_op, time_per_free;

#endif
