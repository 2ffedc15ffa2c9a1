/* Claims about what allocating and freeing cost. */
#include "harness/claims/experiment.h"
#include "harness/claims/scenarios.h"
#include "harness/passes/kernel_timing.h"
#include "harness/passes/passes.h"

static const experiment kernel_replay = {&kernel_timing_pass, sizeof(timing_sample),
                                         .is_timed = true};

MEASURE(kernel_time_per_op, kernel_replay) {
    return time_per_op.read(t);
}

// clang-format off
#define TIMED                                                                                      \
    ON({"uniform sizes", .workload = UNIFORM}, {"Knuth's S3", .workload = KNUTH("s3")},            \
       PROGRAM_STARTS)
#define TIME_OVER(baseline) .of = TERM(&time_per_op), .over = TERM(&time_per_op, baseline)

/* With one size there is never more than one hole. With many, holes are in proportion to blocks. */
#define ONE_HOLE(counts)                                                                           \
    {"{x} blocks, one hole", "steady:live={x},size=64,ops=30000,seed={seed}", .sweep = (counts)}
#define MANY_HOLES(counts)                                                                         \
    {"{x} blocks, many holes", "steady:live={x},max=256,ops=40000,seed={seed}", .sweep = (counts)}
#define SMALL_HOLES(counts) {"{x} small holes", "alternating:pairs={x}", .sweep = (counts)}
#define COUNTS "250 500 1000 2000 4000"
#define GROWTH(measure) .of = TERM(measure), .over = TERM(measure, .x = "250")
#define SEARCH_GROWTH "blocks inspected in a search, over those at 1/16 of the count"
#define FREE_GROWTH "time of a free, over that at 1/16 of the count"

const claim speed_claims[] = {
    {"first-is-faster",
     "First fit is faster than best fit, unless the list is kept in size order.",
     CLAUSES(
        {"lifo", "First fit is faster in a LIFO list", "time, over best fit's in a LIFO list",
         SUBJECTS("explicit:fit=first"), TIMED, TIME_OVER("explicit:fit=best"), .wanted = BELOW(1)},
        {"address", "It is faster in address order", "time, over best fit's in address order",
         SUBJECTS("explicit:order=address"), TIMED, TIME_OVER("explicit:order=address,fit=best"),
         .wanted = BELOW(1)},
        {"size", "In size order it gains at most 10%", "time, over best fit's in size order",
         SUBJECTS("explicit:order=size"), TIMED, TIME_OVER("explicit:order=size,fit=best"),
         .wanted = AT_LEAST(0.9)})},

    {"deferred-coalescing",
     "Deferring coalescing makes free faster.",
     CLAUSES(
        {"free", "A free takes less time", "time of a free, over that with immediate coalescing",
         SUBJECTS("explicit:coalesce=scan", "explicit:coalesce=threshold"), TIMED,
         .of = TERM(&time_per_free), .over = TERM(&time_per_free, "explicit:fit=first"),
         .wanted = BELOW(1)})},

    {"search-cost",
     "Search grows with all blocks for an implicit list, and with free blocks for an explicit one; "
     "free is constant with boundary tags, and linear with a singly linked list.",
     CLAUSES(
        {"implicit", "An implicit list's search grows with used blocks", SEARCH_GROWTH,
         SUBJECTS("implicit"), ON(ONE_HOLE("4000")), GROWTH(&search_length), .wanted = NEAR(16, 8)},
        {"explicit-used", "An explicit list's does not", SEARCH_GROWTH,
         SUBJECTS("explicit"), ON(ONE_HOLE("4000")), GROWTH(&search_length), .wanted = AT_MOST(2)},
        {"explicit-free", "It grows with free blocks", SEARCH_GROWTH,
         SUBJECTS("explicit"), ON(SMALL_HOLES("4000")), GROWTH(&search_length),
         .wanted = NEAR(16, 8)},
        {"tags", "Free is constant with boundary tags", FREE_GROWTH,
         SUBJECTS("explicit"), ON(MANY_HOLES("4000")), GROWTH(&time_per_free),
         .wanted = AT_MOST(2)},
        {"no-tags", "Free grows with a singly linked list", FREE_GROWTH,
         SUBJECTS("freelist"), ON(MANY_HOLES("4000")), GROWTH(&time_per_free),
         .wanted = AT_LEAST(4)},
        {"searches", .quantity = "blocks inspected in a search",
         .subjects = SUBJECTS("implicit", "explicit"),
         .on = ON(ONE_HOLE(COUNTS)), .of = TERM(&search_length)},
        {"frees", .quantity = "time of a free (ns)", .subjects = SUBJECTS("explicit", "freelist"),
         .on = ON(MANY_HOLES(COUNTS)), .of = TERM(&time_per_free)})},

    {"speed-order",
     "Power-of-two is faster than buddy, which is faster than first, next and best fit.",
     CLAUSES(
        {"pow2", "Power-of-two is faster than buddy", "time of power-of-two lists, over buddy's",
         SUBJECTS("pow2"), TIMED, TIME_OVER("buddy"), .wanted = BELOW(1)},
        {"fits", "The fits are slower than buddy", "time of a fit, over buddy's",
         SUBJECTS("explicit:fit=first", "explicit:fit=next", "explicit:fit=best"), TIMED,
         TIME_OVER("buddy"), .wanted = ABOVE(1)})},

    {"syscall-cost",
     "Asking the kernel for each request costs over 10 times as much as a user-level allocator.",
     CLAUSES(
        {"kernel", "A mapping for each block costs over 10 times as much",
         "time with mmap and munmap, over the allocator's", SUBJECTS("system:glibc", "seglist"),
         ON({"uniform sizes", .workload = "steady:live=1000,ops=10000,seed={seed}"},
            PROGRAMS_UP_TO("10000")),
         .of = TERM(&kernel_time_per_op, "(empty)"), .over = TERM(&time_per_op),
         .wanted = ABOVE(10)})},
    {0},
};
// clang-format on
