/* A claim, declared: what it says, what is measured, and what the result must be for it to hold.
 *
 *   claim       a sentence from a textbook, in one or more clauses
 *   clause      a quantity, and the criterion that it must meet
 *   condition   a clause on one allocator in one scenario; it is judged by its 95% interval
 *   sample      a condition with one seed, or on one recorded program
 *
 * Text in a scenario or a term may hold {seed}, {x} and {program}, which are filled in. To add a
 * claim, write it in the array of its topic; all.c lists those. */
#ifndef HARNESS_CLAIMS_CLAIM_H
#define HARNESS_CLAIMS_CLAIM_H

#include <math.h>
#include <stdbool.h>
#include <stddef.h>

typedef struct measure measure;

typedef enum {
    NO_PROGRAMS,
    PROGRAMS_TOGETHER,         /* one condition, in which each recorded program is a sample */
    PROGRAMS_TOGETHER_AND_EACH /* and then a condition for each by itself */
} program_use;

typedef struct {
    const char *label;
    const char *workload; /* NULL if the experiment takes none */
    /* Bytes, or "3x": a multiple of the peak live bytes with 16 added for each block's header and
     * padding. NULL for ample room. */
    const char *capacity;
    const char *setting;  /* "key=value,...", for the experiment */
    const char *sweep;    /* the values of {x}, with spaces between: a condition for each */
    unsigned seed_factor; /* for more seeds, where one gives a single noisy event */
    program_use programs;
} scenario;

/* One side of a comparison. What it leaves out comes from the condition. */
typedef struct {
    const measure *what;
    const char *allocator, *workload, *capacity, *x;
    const char *setting; /* added to the scenario's */
} term;

typedef enum {
    ONLY_SHOWN, /* evidence for a figure, with no part in the verdict */
    IN_RANGE,
    STRICTLY_IN_RANGE,
    OUT_OF_RANGE,
} criterion_kind;

typedef struct {
    criterion_kind kind;
    double predicted, least, most;
} criterion;

// clang-format off
#define NEAR(value, tolerance) {IN_RANGE, value, (value) - (tolerance), (value) + (tolerance)}
#define FAR_FROM(value, tolerance)                                                                 \
    {OUT_OF_RANGE, value, (value) - (tolerance), (value) + (tolerance)}
#define EXACTLY(value) {IN_RANGE, value, value, value}
#define AT_LEAST(value) {IN_RANGE, value, value, HUGE_VAL}
#define AT_MOST(value) {IN_RANGE, value, -HUGE_VAL, value}
#define ABOVE(value) {STRICTLY_IN_RANGE, value, value, HUGE_VAL}
#define BELOW(value) {STRICTLY_IN_RANGE, value, -HUGE_VAL, value}
#define TERM(...) {.what = __VA_ARGS__}
#define SUBJECTS(...) ((const char *const[]){__VA_ARGS__, NULL})
#define ON(...) ((const scenario[]){__VA_ARGS__, {0}})
#define CLAUSES(...) ((const clause[]){__VA_ARGS__, {0}})
// clang-format on

typedef struct {
    const char *name; /* in CSV files */
    const char *says;
    const char *quantity;
    const char *const *subjects; /* the allocators that it is about; a user's take their place */
    const scenario *on;
    /* The quantity is `of`, divided by `over` or less `minus` if one of them is given. */
    term of, over, minus;
    criterion wanted;
    bool counts_events;  /* each sample is 0 or 1, and the quantity is the share of ones */
    bool needs_one_case; /* it says "can", so one condition that holds is enough */
} clause;

typedef struct {
    const char *id;
    const char *statement;
    const clause *clauses; /* the first condition of the first gives the claim's own figures */
} claim;

static inline const term *baseline_of(const clause *c) {
    return c->over.what ? &c->over : c->minus.what ? &c->minus : NULL;
}

/* Each returns NULL if there is none. */
const claim *claim_at(size_t index);
const claim *find_claim(const char *id);

#endif
