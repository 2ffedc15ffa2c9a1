/* Claims about where blocks go, and the fragmentation that follows. */
#include "harness/claims/experiment.h"
#include "harness/claims/scenarios.h"
#include "harness/passes/hole_survey.h"

static const experiment hole_count = {&hole_survey_pass, sizeof(hole_survey), .needs_walk = true};

MEASURE(slivers, hole_count) {
    const hole_survey *sum = t->data;
    return ratio(sum->slivers, sum->walks);
}

MEASURE(usable_holes, hole_count) {
    const hole_survey *sum = t->data;
    return ratio(sum->usable_holes, sum->walks);
}

MEASURE(largest_hole, hole_count) {
    const hole_survey *sum = t->data;
    return sum->largest_hole / (double)sum->walks;
}

MEASURE(front_hole, hole_count) {
    const hole_survey *sum = t->data;
    return sum->front_bytes / (double)sum->front_holes;
}

MEASURE(back_hole, hole_count) {
    const hole_survey *sum = t->data;
    return sum->back_bytes / (double)sum->back_holes;
}

// clang-format off
#define EVERYWHERE ON(SYNTHETIC, PROGRAMS)
#define EXTENT_OVER(baseline) .of = TERM(&peak_extent), .over = TERM(&peak_extent, baseline)
#define LIST_IN_ADDRESS_ORDER "explicit:order=address"
#define COARSE SUBJECTS("tree:round=64", "tree:min_split=128")

/* A real program's commonest requests are so small that they fit in any hole. */
#define MOST_SLIVERS(name, fit, rival)                                                             \
    {name, "More than " fit, "slivers, over those of " fit, SUBJECTS(BEST_FIT),                    \
     ON(SYNTHETIC),                                                                                \
     .of = TERM(&slivers), .over = TERM(&slivers, rival), .wanted = ABOVE(1)}

const claim placement_claims[] = {
    {"first-beats-best",
     "First fit fragments less than best fit (Shore, 1975, is reported to find them within 1 to "
     "3%).",
     CLAUSES(
        {"extent", "First fit needs the smaller heap", "peak extent, over best fit's",
         SUBJECTS(FIRST_FIT), EVERYWHERE, EXTENT_OVER(BEST_FIT), .wanted = BELOW(1)})},

    {"next-beats-best",
     "Next fit fragments less than best fit (Bays, 1977, is reported to say no).",
     CLAUSES(
        {"extent", "Next fit needs the smaller heap", "peak extent, over best fit's",
         SUBJECTS(NEXT_FIT), ON(SYNTHETIC, PROGRAMS_UP_TO("100000")), EXTENT_OVER(BEST_FIT),
         .wanted = BELOW(1)})},

    {"worst-fit",
     "Worst fit leaves more usable holes, so it is not clearly worse than best fit.",
     CLAUSES(
        {"extent", "Worst fit's heap is at most 5% larger", "peak extent, over best fit's",
         SUBJECTS(WORST_FIT), EVERYWHERE, EXTENT_OVER(BEST_FIT), .wanted = AT_MOST(1.05)},
        {"usable", "It leaves more usable holes", "holes above the median request, less best fit's",
         SUBJECTS(WORST_FIT), EVERYWHERE,
         .of = TERM(&usable_holes), .minus = TERM(&usable_holes, BEST_FIT), .wanted = ABOVE(0)})},

    {"slivers",
     "Best fit leaves the most unusably small holes.",
     CLAUSES(
        MOST_SLIVERS("first", "first fit", FIRST_FIT),
        MOST_SLIVERS("next", "next fit", NEXT_FIT),
        MOST_SLIVERS("worst", "worst fit", WORST_FIT))},

    {"front-splinters",
     "First fit gathers small holes at the front of the list; next fit searches less but breaks up "
     "the large holes.",
     CLAUSES(
        {"front", "First fit's front holes are at most half as large",
         "mean hole in the list's first quarter, over the others'", SUBJECTS(FIRST_FIT), EVERYWHERE,
         .of = TERM(&front_hole), .over = TERM(&back_hole), .wanted = AT_MOST(0.5)},
        {"search", "Next fit searches less", "holes inspected in a search, over first fit's",
         SUBJECTS(NEXT_FIT ",heap=whole"), ON(SYNTHETIC, PROGRAM_STARTS),
         .of = TERM(&search_length, .capacity = "3x"),
         .over = TERM(&search_length, LIST_IN_ADDRESS_ORDER ",heap=whole", .capacity = "3x"),
         .wanted = BELOW(1)},
        {"largest", "Next fit breaks up the large holes", "largest hole, over first fit's",
         SUBJECTS(NEXT_FIT ",heap=whole"), ON(SYNTHETIC, PROGRAM_STARTS),
         .of = TERM(&largest_hole, .capacity = "3x"),
         .over = TERM(&largest_hole, FIRST_FIT ",heap=whole", .capacity = "3x"),
         .wanted = BELOW(1)})},

    {"address-order",
     "Address order fragments less than LIFO.",
     CLAUSES(
        {"extent", "Address order needs the smaller heap",
         "peak extent, over that of LIFO first fit",
         SUBJECTS(FIRST_FIT), EVERYWHERE, EXTENT_OVER("explicit:order=lifo"), .wanted = BELOW(1)})},

    {"seglist-near-best",
     "Segregated first fit comes close to best fit.",
     CLAUSES(
        {"extent", "Its heap is at most 5% larger", "peak extent, over best fit's",
         SUBJECTS("seglist", "seglist:classes=pow2"), EVERYWHERE, EXTENT_OVER(BEST_FIT),
         .wanted = AT_MOST(1.05)})},

    {"real-programs",
     "On real programs, best fit and address-ordered first fit waste almost nothing beyond headers "
     "and alignment (as reported of Johnstone and Wilson, 1998).",
     CLAUSES(
        {"waste", "They waste at most 3%", "peak extent over the bytes in used blocks, less 1",
         SUBJECTS(BEST_FIT, FIRST_FIT), ON(EACH_PROGRAM),
         .of = TERM(&fragmentation_share), .wanted = AT_MOST(0.03)})},

    {"shuffled-traces",
     "Shuffling a real trace changes its fragmentation, so random workloads mislead (as reported "
     "of Wilson and others, 1995).",
     CLAUSES(
        {"change", "Waste moves by over 1% of the used bytes",
         "share wasted when shuffled, less the real share", SUBJECTS(BEST_FIT), ON(EACH_PROGRAM),
         .of = TERM(&fragmentation_share, .workload = "shuffle:of=[{program}],seed={seed}"),
         .minus = TERM(&fragmentation_share), .wanted = FAR_FROM(0, 0.01)})},

    {"rounding",
     "Rounding requests up, or not splitting, only turns external fragmentation into internal.",
     CLAUSES(
        {"total", "It saves at most 1% of the heap", "peak extent, over that with exact splits",
         COARSE, EVERYWHERE, EXTENT_OVER(FIRST_FIT), .wanted = AT_LEAST(0.99)},
        {"internal", "Internal waste rises", "bytes wasted in blocks, over those with exact splits",
         COARSE, EVERYWHERE,
         .of = TERM(&internal_waste), .over = TERM(&internal_waste, FIRST_FIT), .wanted = ABOVE(1)},
        {"external", "External waste falls",
         "bytes wasted between blocks, over those with exact splits", COARSE, EVERYWHERE,
         .of = TERM(&external_waste), .over = TERM(&external_waste, FIRST_FIT),
         .wanted = BELOW(1)})},
    {0},
};
// clang-format on
