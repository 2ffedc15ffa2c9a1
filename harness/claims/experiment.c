#include "harness/claims/experiment.h"

#include "harness/passes/anatomy.h"
#include "harness/passes/first_failure.h"
#include "harness/passes/latency.h"
#include "harness/passes/passes.h"

const experiment dissection = {&anatomy_pass, sizeof(anatomy), .needs_walk = true};

SHARED_MEASURE(peak_extent, dissection) {
    return (double)((const anatomy *)t->data)->at_peak_footprint.footprint;
}

SHARED_MEASURE(internal_waste, dissection) {
    return (double)((const anatomy *)t->data)->at_peak_live.padding;
}

SHARED_MEASURE(used_bytes, dissection) {
    return (double)((const anatomy *)t->data)->at_peak_live.payload + read_internal_waste(t);
}

SHARED_MEASURE(external_waste, dissection) {
    return read_peak_extent(t) - read_used_bytes(t);
}

SHARED_MEASURE(fragmentation_share, dissection) {
    return read_external_waste(t) / read_used_bytes(t);
}

SHARED_MEASURE(search_length, dissection) {
    const distribution *lengths = &((const anatomy *)t->data)->search_lengths;
    return ratio(lengths->sum, lengths->count);
}

const experiment run_to_failure = {&first_failure_pass, sizeof(first_failure), .needs_walk = true};

SHARED_MEASURE(reserved_at_failure, run_to_failure) {
    const first_failure *found = t->data;
    uint64_t reserved = found->then.payload + found->then.padding;
    return found->has_failed ? ratio(reserved, t->done->sheet->under.capacity) : (double)NAN;
}

static const experiment timed_replay = {&timing_pass, sizeof(timing_sample), .is_timed = true};

SHARED_MEASURE(time_per_op, timed_replay) {
    return ((const timing_sample *)t->data)->warm_ns / (double)t->done->sheet->totals.ops;
}

static const experiment timed_operations = {&latency_pass, sizeof(latencies), .is_timed = true};

/* The mean of the deciles: one interrupt would swamp the plain mean, and a coarse clock the median.
 */
SHARED_MEASURE(time_per_free, timed_operations) {
    const distribution *frees = &((const latencies *)t->data)->warm[TIMED_FREE];
    uint64_t sum = 0;
    for (uint32_t tenth = 1; tenth < 10; tenth++)
        sum += quantile_of(frees, tenth * (PER_MILLION / 10));
    return frees->count > 0 ? ratio(sum, 9) : (double)NAN;
}
