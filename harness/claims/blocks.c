/* Claims about a block's own layout: what rounding wastes, and where its tags are kept. */
#include "harness/claims/experiment.h"
#include "harness/claims/scenarios.h"
#include "harness/passes/stray_writes.h"

static job stray_writes_job(const trial_setup *setup) {
    job j =
        job_new(&stray_writes_pass, setup->who, setup->load, setup->under, sizeof(stray_writes));
    ((stray_writes *)job_data(&j))->seed = setup->seed;
    return j;
}

static const experiment damage = {.new_job = stray_writes_job, .is_seeded = true};

MEASURE(share_broken, damage) {
    const stray_writes *found = t->data;
    return ratio(found->broken, found->attempts);
}

MEASURE(share_broken_unnoticed, damage) {
    const stray_writes *found = t->data;
    return ratio(found->broken - found->broken_and_noticed, found->attempts);
}

// clang-format off
#define HEADERLESS_BUDDY "buddy:tags=bitmap,min=16"
#define WASTED_SHARE                                                                               \
    .quantity = "share of the used blocks that is wasted", .of = TERM(&internal_waste),            \
    .over = TERM(&used_bytes)
/* The waste depends on where the largest size lies between two block sizes. */
#define UNIFORM_SIZES                                                                              \
    {"sizes up to {x}", "steady:live=10000,ops=10000,max={x},seed={seed}",                         \
     .sweep = "4096 4800 5461 6400 7400"}
#define WORST_SIZES                                                                                \
    {"sizes 2^k + 1",                                                                              \
     .workload = "steady:live=1000,ops=1000,sizes=pow2plus1,min=16,max=4097,seed={seed}"}

#define WITH_TAGS SUBJECTS("explicit", "implicit:tags=both", "buddy")
#define HEAPS                                                                                      \
    ON({"no holes", .workload = "steady:live=256,ops=256,size=120"},                               \
       {"with holes",                                                                              \
        .workload = "peaks:live=256,valley=128,peaks=1,ops=512,max=256,seed={seed}"})

const claim block_claims[] = {
    {"buddy-internal",
     "Rounding wastes under half of a binary buddy block: 25 to 33% on uniform sizes, against 19 "
     "to 24% for Fibonacci.",
     CLAUSES(
        {"binary", "Binary buddies waste 25 to 33% on uniform sizes", WASTED_SHARE,
         .subjects = SUBJECTS(HEADERLESS_BUDDY), .on = ON(UNIFORM_SIZES),
         .wanted = NEAR(0.29, 0.045)},
        {"fibonacci", "Fibonacci buddies waste 19 to 24%", WASTED_SHARE,
         .subjects = SUBJECTS("fibonacci"), .on = ON(UNIFORM_SIZES), .wanted = NEAR(0.215, 0.03)},
        {"half", "Binary buddies always waste under half", WASTED_SHARE,
         .subjects = SUBJECTS(HEADERLESS_BUDDY), .on = ON(WORST_SIZES, PROGRAMS),
         .wanted = BELOW(0.5)})},

    {"stray-writes",
     "A write just outside a block breaks an allocator that keeps tags between blocks, but not one "
     "that keeps them apart; check notices the damage.",
     CLAUSES(
        {"between", "Most such writes break a heap with tags between blocks",
         "share of writes that break a heap with tags between blocks", WITH_TAGS, HEAPS,
         .of = TERM(&share_broken), .wanted = ABOVE(0.5)},
        {"apart", "None breaks a heap with tags apart",
         "share of writes that break a heap with tags apart",
         SUBJECTS("buddy:tags=bitmap"), HEAPS, .of = TERM(&share_broken), .wanted = AT_MOST(0.01)},
        {"noticed", "The allocator's check notices",
         "share of writes that break the heap unnoticed",
         SUBJECTS("explicit", "implicit:tags=both", "buddy", "buddy:tags=bitmap"), HEAPS,
         .of = TERM(&share_broken_unnoticed), .wanted = AT_MOST(0.01)})},
    {0},
};
// clang-format on
