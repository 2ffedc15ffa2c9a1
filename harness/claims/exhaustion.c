/* Claims about a fixed heap at its first failure. */
#include "harness/claims/experiment.h"
#include "harness/claims/scenarios.h"
#include "harness/passes/first_failure.h"

enum { MOST_OVERHEAD = 32 }; /* what a block may need beyond its request */

static bool would_have_held(uint64_t bytes, const first_failure *found) {
    return bytes >= found->request + MOST_OVERHEAD;
}

MEASURE(failed_beside_enough, run_to_failure) {
    const first_failure *found = t->data;
    return found->has_failed ? would_have_held(found->then.largest_run, found) : (double)NAN;
}

MEASURE(failed_with_enough_in_all, run_to_failure) {
    const first_failure *found = t->data;
    return found->has_failed ? would_have_held(found->then.free, found) : (double)NAN;
}

// clang-format off
#define LISTS SUBJECTS(FIRST_FIT, BEST_FIT, NEXT_FIT)
#define RESERVED "share of the heap in use at the first failure"
#define SMALL_AND_SIMILAR                                                                          \
    {"sizes 96 to 128", .workload = FILL("past=128K,min=96,max=128"), .capacity = "128K"}
/* The largest block is 10K. */
#define HEAP_OF(multiples)                                                                         \
    {"{x} times", FILL("past=1M,max=10K"), "{x}0K", .sweep = (multiples), .seed_factor = 4}
#define SMALL_THEN_LARGE                                                                           \
    {"small blocks, then large",                                                                   \
     "phases:live=500,phases=2,factor=8,keep=0,max=256,ops=10000,seed={seed}", "0.9x",             \
     .seed_factor = 4}
#define STRANDINGS ON(SMALL_THEN_LARGE, FILL_UNIFORM, FILL_S1, FILL_S3, SQUEEZED_PROGRAMS)
#define SQUEEZES ON(FILL_UNIFORM, FILL_S1, FILL_S3, SQUEEZED_PROGRAMS)

const claim exhaustion_claims[] = {
    {"two-thirds",
     "A list allocator uses about 2/3 of memory at its first failure, and more with small, similar "
     "blocks.",
     CLAUSES(
        {"two-thirds", "About 2/3 is in use", RESERVED, LISTS, SQUEEZES,
         .of = TERM(&reserved_at_failure), .wanted = NEAR(2.0 / 3, 0.1)},
        {"small-blocks", "Small, similar blocks use more", RESERVED, LISTS, ON(SMALL_AND_SIMILAR),
         .of = TERM(&reserved_at_failure), .wanted = ABOVE(2.0 / 3 + 0.1)})},

    {"ten-times",
     "A heap should be at least 10 times its largest block.",
     CLAUSES(
        {"ample", "From 10 times up, at least 60% of the heap can be used", RESERVED, LISTS,
         ON(HEAP_OF("10 20 50 100")), .of = TERM(&reserved_at_failure), .wanted = AT_LEAST(0.6)},
        {"cramped", "A smaller heap is used worse",
         "share in use at the first failure, over that at 10 times", LISTS, ON(HEAP_OF("2 3 5")),
         .of = TERM(&reserved_at_failure), .over = TERM(&reserved_at_failure, .x = "10"),
         .wanted = BELOW(1)})},

    {"false-fragmentation",
     "Without coalescing, requests fail though enough adjacent memory is free.",
     CLAUSES(
        {"adjacent", "Most first failures come with enough adjacent free memory",
         "share of first failures at which touching holes would have held the request",
         SUBJECTS("seglist:coalesce=none"), SQUEEZES,
         .of = TERM(&failed_beside_enough), .wanted = ABOVE(0.5), .counts_events = true})},

    {"buddy-95",
     "A buddy heap can be 95% reserved when it first overflows (Knuth).",
     CLAUSES(
        {"reserved", "On some workload, 95% is reserved", RESERVED, SUBJECTS("buddy"),
         ON({"Knuth's S2", .workload = FILL("past=256K,sizes=s2,unit=8"), .capacity = "256K"},
            FILL_S1, FILL_S3, FILL_UNIFORM, SQUEEZED_PROGRAMS),
         .of = TERM(&reserved_at_failure), .wanted = AT_LEAST(0.95), .needs_one_case = true})},

    {"pow2-stranding",
     "A power-of-two allocator fails while smaller free blocks add up to enough; a buddy system "
     "rarely does.",
     CLAUSES(
        {"pow2", "Power-of-two lists mostly fail with enough free",
         "share of first failures with enough free in all, without merging", SUBJECTS("pow2"),
         STRANDINGS,
         .of = TERM(&failed_with_enough_in_all), .wanted = ABOVE(0.5), .counts_events = true},
        {"buddy", "A buddy system rarely does",
         "share of first failures with enough free in all, with merging", SUBJECTS("buddy"),
         STRANDINGS,
         .of = TERM(&failed_with_enough_in_all), .wanted = AT_MOST(0.25), .counts_events = true})},
    {0},
};
// clang-format on
