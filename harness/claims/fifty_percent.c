/* Knuth's fifty-percent rule: N live blocks come with M = pN/2 holes, where p is the share of
 * allocations that leave a remainder. */
#include "harness/claims/experiment.h"
#include "harness/claims/scenarios.h"
#include "harness/passes/equilibrium.h"

#include "support/memory.h"

static job equilibrium_job(const trial_setup *setup) {
    job j = job_new(&equilibrium_pass, setup->who, setup->load, setup->under, sizeof(equilibrium));
    ((equilibrium *)job_data(&j))->seed = setup->seed;
    return j;
}

static const experiment steady_state = {
    .new_job = equilibrium_job, .is_seeded = true, .needs_walk = true};

static const hole_tally *settled(const trial *t) {
    return &((const equilibrium *)t->data)->settled;
}

static double share_with_free_neighbours(const trial *t, size_t how_many) {
    return ratio(settled(t)->by_free_neighbours[how_many], settled(t)->live);
}

MEASURE(holes_per_block, steady_state) {
    return ratio(settled(t)->holes, settled(t)->live);
}

/* In the period that holds operation x. */
MEASURE(holes_per_block_then, steady_state) {
    size_t period = ((size_t)t->x - 1) * PERIODS / t->done->sheet->trace_length;
    const hole_tally *then =
        &((const equilibrium *)t->data)->periods[smaller_of(period, PERIODS - 1)];
    return ratio(then->holes, then->live);
}

MEASURE(half_of_p, steady_state) {
    return ((const equilibrium *)t->data)->p / 2;
}

MEASURE(one_less_p, steady_state) {
    return 1 - ((const equilibrium *)t->data)->p;
}

MEASURE(share_of_a, steady_state) {
    return share_with_free_neighbours(t, 2);
}

MEASURE(share_of_b, steady_state) {
    return share_with_free_neighbours(t, 1);
}

MEASURE(share_of_c, steady_state) {
    return share_with_free_neighbours(t, 0);
}

MEASURE(surplus_of_c, steady_state) {
    return read_share_of_c(t) - read_share_of_a(t);
}

MEASURE(unbalanced_share, steady_state) {
    return ratio(settled(t)->unbalanced_probes, settled(t)->probes);
}

MEASURE(free_bytes, steady_state) {
    return settled(t)->free_bytes / (double)settled(t)->probes;
}

MEASURE(predicted_free_bytes, steady_state) {
    double mean_hole = settled(t)->mean_hole / (double)settled(t)->probes;
    return mean_hole * read_half_of_p(t) * ratio(settled(t)->live, settled(t)->probes);
}

// clang-format off
#define STEADY(options) "steady:ops=240000," options ",seed={seed}"
#define RANDOM_RELEASE {"random release", .workload = STEADY("live=1000,max=1024")}
#define OLDEST_FIRST {"oldest first", .workload = STEADY("live=1000,max=1024,lifetimes=oldest")}
#define NEWEST_FIRST                                                                               \
    {"newest first", .workload = STEADY("live=1000,max=1024,lifetimes=newest,batch=1000")}
#define SIZE_SWEEP                                                                                 \
    {"sizes up to {x}", STEADY("live=1000,max={x}"), .sweep = "1024 256 512 4096 16384 262144"}

#define FITS SUBJECTS(FIRST_FIT, BEST_FIT, "explicit:fit=next", WORST_FIT)
#define TWO_FITS SUBJECTS(FIRST_FIT, BEST_FIT)
#define RULE_RATIO                                                                                 \
    .quantity = "M/N over p/2", .of = TERM(&holes_per_block), .over = TERM(&half_of_p)
#define KIND_OF_BLOCK(letter, measure)                                                             \
    {letter, .quantity = "share of live blocks", .subjects = TWO_FITS, .on = ON(SIZE_SWEEP),       \
     .of = TERM(measure)}

const claim fifty_percent_claims[] = {
    {"fifty-percent",
     "With immediate coalescing and random release, M = pN/2; on average C - A = (1 - p)N; and "
     "free memory is about the mean hole size times pN/2.",
     CLAUSES(
        {"sizes", "M = pN/2 for any fit and range of sizes", RULE_RATIO,
         .subjects = FITS, .on = ON(SIZE_SWEEP), .wanted = NEAR(1, 0.03)},
        {"blocks", "M = pN/2 for any N", RULE_RATIO, .subjects = TWO_FITS,
         .on = ON({"N = {x}", STEADY("live={x},max=1024"), .sweep = "125 350 1000 3000"}),
         .wanted = NEAR(1, 0.03)},
        {"balance", "C - A = (1 - p)N", "(C - A)/N less (1 - p)", FITS, ON(SIZE_SWEEP),
         .of = TERM(&surplus_of_c), .minus = TERM(&one_less_p), .wanted = NEAR(0, 0.02)},
        {"free-memory", "Free memory is about the mean hole times pN/2",
         "free bytes over the mean hole times pN/2", FITS, ON(SIZE_SWEEP),
         .of = TERM(&free_bytes), .over = TERM(&predicted_free_bytes), .wanted = NEAR(1, 0.1)},
        {"identity", "2M = 2A + B + e at every walk",
         "share of walks at which 2M is not 2A + B + e",
         FITS, ON(SIZE_SWEEP), .of = TERM(&unbalanced_share), .wanted = EXACTLY(0)},
        KIND_OF_BLOCK("A", &share_of_a),
        KIND_OF_BLOCK("B", &share_of_b),
        KIND_OF_BLOCK("C", &share_of_c),
        {"convergence", .quantity = "M/N at the time over the settled p/2", .subjects = TWO_FITS,
         .on = ON({"operation {x}", "steady:ops=30000,live=1000,max=1024,seed={seed}",
                   .sweep = "500 1500 2500 3500 4500 5500 6500 8500 10500 12500 "
                            "15500 18500 21500 25500 29500"}),
         .of = TERM(&holes_per_block_then), .over = TERM(&half_of_p)},
        {"limits", RULE_RATIO,
         .subjects = SUBJECTS(FIRST_FIT, BEST_FIT, "seglist:coalesce=threshold",
                              "explicit:coalesce=scan", "seglist:coalesce=none", "buddy",
                              "fibonacci"),
         .on = ON(RANDOM_RELEASE)})},

    {"fifty-percent-ordered",
     "The rule still holds when blocks die oldest first or newest first (Shore, 1977, is reported "
     "to say no).",
     CLAUSES(
        {"ordered", "M = pN/2 under ordered release", RULE_RATIO, .subjects = TWO_FITS,
         .on = ON(OLDEST_FIRST, NEWEST_FIRST), .wanted = NEAR(1, 0.1)})},

    {"fifty-percent-recorded",
     "The rule holds for real programs.",
     CLAUSES(
        {"programs", "M = pN/2, to within a quarter", RULE_RATIO, .subjects = TWO_FITS,
         .on = ON(EACH_PROGRAM), .wanted = NEAR(1, 0.25)})},
    {0},
};
// clang-format on
