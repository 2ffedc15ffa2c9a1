#include "harness/explain/distribution.h"

#include "harness/statistics.h"
#include "support/memory.h"

enum { SMALL_LIMIT = 1 << 14 };

const uint32_t quantile_shares[QUANTILE_COUNT] = {
    0,      10000,  50000,  100000, 200000, 300000, 400000, 500000, 600000, 700000, 800000, 900000,
    950000, 980000, 990000, 995000, 998000, 999000, 999500, 999800, 999900, 999950, 999990, 1000000,
};

size_t quantile_index(uint32_t share) {
    size_t index = 0;
    while (index + 1 < QUANTILE_COUNT && quantile_shares[index] < share) index++;
    return index;
}

static void list_large(value_log *log, uint64_t value) {
    if (log->large_count == log->large_capacity) {
        size_t bytes = log->large_capacity * sizeof(double);
        size_t more = larger_of(2 * bytes, 64 * KIB);
        log->large = bytes ? grow_pages(log->large, bytes, more) : new_pages(more);
        log->large_capacity = more / sizeof(double);
    }
    log->large[log->large_count++] = (double)value;
}

void log_value(value_log *log, uint64_t value) {
    if (log->count++ == 0) log->small_counts = new_pages(SMALL_LIMIT * sizeof(uint64_t));
    log->sum += value;
    if (value < SMALL_LIMIT) {
        log->small_counts[value]++;
    } else {
        list_large(log, value);
    }
}

/* Ranks count from 1. */
static uint64_t value_of_rank(const value_log *log, uint64_t rank) {
    uint64_t small = log->count - log->large_count;
    if (rank > small) return (uint64_t)log->large[rank - small - 1];
    uint64_t value = 0;
    for (; rank > log->small_counts[value]; value++) rank -= log->small_counts[value];
    return value;
}

distribution distribution_from(value_log *log) {
    distribution d = {.count = log->count, .sum = log->sum};
    if (d.count == 0) return d;
    sort_values(log->large, log->large_count);
    for (size_t i = 0; i < QUANTILE_COUNT; i++) {
        uint64_t rank = (d.count * quantile_shares[i] + PER_MILLION - 1) / PER_MILLION;
        d.quantiles[i] = value_of_rank(log, larger_of(rank, 1));
    }
    free_pages(log->small_counts, SMALL_LIMIT * sizeof(uint64_t));
    if (log->large) free_pages(log->large, log->large_capacity * sizeof(double));
    *log = (value_log){0};
    return d;
}
