/* A histogram of pause times, of a fixed size however many there are. Each doubling has 128
 * buckets, so a quantile is within 0.4% of the truth. The longest pause is kept exactly. */
#ifndef HARNESS_MANAGED_PAUSES_H
#define HARNESS_MANAGED_PAUSES_H

#include <stddef.h>
#include <stdint.h>

enum { PAUSE_BUCKET_BITS = 7, PAUSE_BUCKETS = (64 - PAUSE_BUCKET_BITS + 1) << PAUSE_BUCKET_BITS };

/* Starts as {0}. */
typedef struct {
    uint64_t count, total_ns, longest_ns;
    uint32_t buckets[PAUSE_BUCKETS];
} pause_log;

void pauses_add(pause_log *log, uint64_t ns);

/* The least time that this share of the pauses are at or below. NAN if there were none. */
double pauses_quantile(const pause_log *log, double share);

#endif
