/* Counts how often each value occurs, for exact means, quantiles and modes. Memory grows with the
 * number of distinct values. A tally starts as {0}. */
#ifndef SUPPORT_TALLY_H
#define SUPPORT_TALLY_H

#include <stddef.h>
#include <stdint.h>

/* Kept as a fraction, because a double cannot hold every 64-bit value. */
typedef struct {
    __uint128_t sum;
    uint64_t count;
} exact_mean;

static inline void mean_add(exact_mean *mean, uint64_t value) {
    mean->sum += value;
    mean->count++;
}

typedef struct {
    uint64_t value, count;
} tally_entry;

typedef struct {
    tally_entry *entries; /* a hash table; after tally_sort, `distinct` entries by rising value */
    size_t distinct, capacity;
    exact_mean mean;
} tally;

void tally_add(tally *values, uint64_t value);
void tally_free(tally *values);

/* Ends the adding. The functions below it need a sorted tally. */
void tally_sort(tally *values);

/* The least value that `percent` of all are at or below: 0 gives the minimum. Not when empty. */
uint64_t tally_percentile(const tally *values, unsigned percent);

/* Writes up to `most` entries, commonest first and then smallest first, and says how many. */
size_t tally_commonest(const tally *values, tally_entry *commonest, size_t most);

#endif
