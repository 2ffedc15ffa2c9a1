/* Size distributions: how large the next block is. */
#ifndef WORKLOADS_GENERATORS_SIZES_H
#define WORKLOADS_GENERATORS_SIZES_H

#include "support/random.h"
#include "support/settings.h"

#define LARGEST_GENERATED_SIZE (UINT64_C(1) << 60)

// clang-format off
#define SIZE_SETTINGS                                                                              \
    {"sizes", "uniform|fixed|exponential|lognormal|zipf|bimodal|pow2plus1|s1|s2|s3|trace",         \
     "the distribution of sizes"},                                                                 \
    {"min", "1", "the smallest size, for uniform, zipf, bimodal and pow2plus1"},                   \
    {"max", "1024", "the largest size, for the same; if given, it caps exponential and lognormal"},\
    {"size", "64", "the one size, for fixed, which it implies"},                                   \
    {"mean", "64", "the mean size, for exponential"},                                              \
    {"median", "64", "the median size, for lognormal"},                                            \
    {"sigma", "1", "the standard deviation of log(size), for lognormal"},                          \
    {"skew", "1", "for zipf: the k-th smallest size has weight 1/k^skew"},                         \
    {"large", "0.1", "for bimodal: the share of max; the rest are min"},                           \
    {"from", "", "the workload to draw from, for trace, which it implies"},                        \
    {"unit", "1", "every size is multiplied by this"}
// clang-format on

/* In the order of the choices above. */
typedef enum {
    SIZES_UNIFORM,
    SIZES_FIXED,
    SIZES_EXPONENTIAL,
    SIZES_LOGNORMAL,
    SIZES_ZIPF,
    SIZES_BIMODAL,
    SIZES_POW2_PLUS_1,
    SIZES_S1,
    SIZES_S2,
    SIZES_S3,
    SIZES_TRACE
} size_kind;

typedef struct {
    size_kind kind;
    uint64_t min, max, unit;
    double typical; /* the mean or the median */
    double sigma, large_share;
    uint64_t *listed;   /* equally likely sizes */
    double *cumulative; /* running sums of weights, from min up */
    size_t count;       /* of either */
} size_source;

/* Reads SIZE_SETTINGS. Draw only if the settings then prove valid, and free in either case. */
size_source sizes_read(settings *options);
void sizes_free(size_source *sizes);

uint64_t sizes_draw(const size_source *sizes, rng *random);

/* The nearest size from 1 to LARGEST_GENERATED_SIZE. */
uint64_t nearest_size(double bytes);

#endif
