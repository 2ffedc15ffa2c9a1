/* The claims in hand, spelt out as conditions and samples. Nothing here measures. */
#ifndef HARNESS_CLAIMS_DOCKET_H
#define HARNESS_CLAIMS_DOCKET_H

#include "harness/claims/experiment.h"
#include "harness/statistics.h"

/* The least for which a median has a 95% interval. */
enum { SAMPLES_FOR_A_MEDIAN = 6 };

/* One number to be taken. Text that does not apply is "". */
typedef struct {
    const measure *what; /* NULL for the baseline of a clause that has none */
    const char *allocator;
    const subject *guest; /* the user's allocator, if it is one */
    char *workload, *capacity, *setting;
    unsigned seed;
    double x;
    /* From the lab. */
    double value;
    cell_status status;
    char *detail; /* may be NULL */
} reading;

typedef struct {
    const char *program; /* or "" */
    reading value, baseline;
} sample;

typedef struct {
    const claim *owner;
    const clause *tested;
    const char *allocator;
    char *label;
    double x; /* NAN outside a sweep */
    sample *samples;
    size_t sample_count;
    bool is_exact; /* nothing in it is random or timed, so one sample says all */
} condition;

/* Set the first five fields, and leave the rest zero. */
typedef struct {
    unsigned seeds;
    const subject *guests; /* if there are any, they replace every clause's subjects */
    size_t guest_count;
    const char *const *programs;
    size_t program_count;

    condition *conditions; /* claim by claim, and clause by clause */
    size_t count, capacity;
} docket;

void docket_add(docket *d, const claim *added);
void docket_free(docket *d);

bool clause_is_timed(const clause *c);

#endif
