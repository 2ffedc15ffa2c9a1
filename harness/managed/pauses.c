#include "harness/managed/pauses.h"

#include "support/memory.h"

#include <math.h>

/* A bucket is known by a time's leading bits, and by how many bits follow those. */
static size_t bucket_of(uint64_t ns) {
    unsigned length = 64 - (unsigned)__builtin_clzll(ns | 1);
    unsigned dropped = length > PAUSE_BUCKET_BITS + 1 ? length - PAUSE_BUCKET_BITS - 1 : 0;
    return ((size_t)dropped << PAUSE_BUCKET_BITS) + (ns >> dropped);
}

static double middle_of(size_t bucket) {
    size_t dropped = larger_of(bucket >> PAUSE_BUCKET_BITS, 1) - 1;
    uint64_t least = (bucket - (dropped << PAUSE_BUCKET_BITS)) << dropped;
    return (double)least + (double)((UINT64_C(1) << dropped) - 1) / 2;
}

void pauses_add(pause_log *log, uint64_t ns) {
    log->count++;
    log->total_ns += ns;
    log->longest_ns = larger_of(log->longest_ns, ns);
    log->buckets[bucket_of(ns)]++;
}

double pauses_quantile(const pause_log *log, double share) {
    if (log->count == 0) return (double)NAN;
    uint64_t rank = larger_of((uint64_t)ceil(share * (double)log->count - 1e-6), 1), seen = 0;
    for (size_t bucket = 0; rank < log->count && bucket < PAUSE_BUCKETS; bucket++) {
        seen += log->buckets[bucket];
        if (seen >= rank) return fmin(middle_of(bucket), (double)log->longest_ns);
    }
    return (double)log->longest_ns;
}
