/* Exact quantiles of many whole numbers, gathered in a worker: so without malloc. */
#ifndef HARNESS_EXPLAIN_DISTRIBUTION_H
#define HARNESS_EXPLAIN_DISTRIBUTION_H

#include <stddef.h>
#include <stdint.h>

enum { QUANTILE_COUNT = 24, PER_MILLION = 1000000 };

/* The shares that are kept, in parts per million, from 0 (the least) to all (the greatest). */
extern const uint32_t quantile_shares[QUANTILE_COUNT];

typedef struct {
    uint64_t count, sum;
    uint64_t quantiles[QUANTILE_COUNT]; /* the least value that the share of all is at or below */
} distribution;

/* The share is one of quantile_shares. */
size_t quantile_index(uint32_t share);

static inline uint64_t quantile_of(const distribution *d, uint32_t share) {
    return d->quantiles[quantile_index(share)];
}

/* Small values are counted and only large ones listed, so there is little to sort. Starts as {0}.
 */
typedef struct {
    uint64_t count, sum;
    uint64_t *small_counts;
    double *large;
    size_t large_count, large_capacity;
} value_log;

void log_value(value_log *log, uint64_t value);

/* Leaves the log as new. */
distribution distribution_from(value_log *log);

#endif
