/* Follows a heap through a replay: its footprint, its parts, its holes and its searches. */
#ifndef HARNESS_PASSES_ANATOMY_H
#define HARNESS_PASSES_ANATOMY_H

#include "harness/explain/census.h"

enum { MOST_SAMPLES = 100, MOST_BANDS = 200 };

/* The share of each band of addresses that is live payload, in percent. Only an empty band is 0,
 * and only a full one 100. */
typedef struct {
    uint64_t band_size;
    size_t band_count; /* 0 for a malloc replacement */
    uint8_t percent[MOST_BANDS];
} map_column;

typedef struct {
    uint64_t op, live, footprint;
} moment;

typedef struct {
    /* Evenly spaced, and the last is at the end of the trace. */
    size_t sample_count;
    census samples[MOST_SAMPLES];
    map_column map[MOST_SAMPLES];

    /* Each is at the first operation that reaches the peak. */
    census at_peak_live;
    distribution hole_sizes; /* then */
    moment at_peak_footprint;

    /* Over every operation; the last over those that leave anything alive. */
    double mean_live, mean_footprint, mean_ratio;

    /* What each operation that searched inspected. Empty unless the allocator has `instrument`. */
    distribution search_lengths;
} anatomy;

/* Gives an anatomy. */
extern const pass anatomy_pass;

/* Johnstone and Wilson's four measures: by how much the footprint exceeds the live bytes, as a
 * share of them. NAN where nothing is alive. */
typedef struct {
    double mean, at_peak_live, at_peak_footprint, peak_to_peak;
} fragmentation;

fragmentation fragmentation_of(const anatomy *a);

#endif
