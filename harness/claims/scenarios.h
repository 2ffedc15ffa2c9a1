/* The allocators and scenarios that several claims share, and so measure only once. */
#ifndef HARNESS_CLAIMS_SCENARIOS_H
#define HARNESS_CLAIMS_SCENARIOS_H

/* `tree` places blocks exactly as a list in address order does, only sooner. */
#define FIRST_FIT "tree:fit=first"
#define BEST_FIT "tree:fit=best"
#define WORST_FIT "tree:fit=worst"
#define NEXT_FIT "explicit:fit=next,order=address"

// clang-format off
#define UNIFORM "steady:live=1000,ops=40000,max=1024,seed={seed}"
#define EXPONENTIAL "steady:live=1000,ops=40000,sizes=exponential,mean=512,seed={seed}"
#define KNUTH(sizes) "knuth:sizes=" sizes ",longest=1000,ops=40000,seed={seed}"
#define FILL(options) "fill:" options ",seed={seed}"

#define SYNTHETIC                                                                                  \
    {"uniform sizes", .workload = UNIFORM},                                                        \
    {"exponential sizes", .workload = EXPONENTIAL},                                                \
    {"Knuth's S1", .workload = KNUTH("s1")},                                                       \
    {"Knuth's S3", .workload = KNUTH("s3")}

#define PROGRAMS {.workload = "{program}", .programs = PROGRAMS_TOGETHER}
#define EACH_PROGRAM {.workload = "{program}", .programs = PROGRAMS_TOGETHER_AND_EACH}

/* For lists, whose searches would take minutes over a whole program. */
#define PROGRAMS_UP_TO(ops)                                                                        \
    {.workload = "first:of=[{program}],ops=" ops, .programs = PROGRAMS_TOGETHER}
#define PROGRAM_STARTS PROGRAMS_UP_TO("30000")

/* Each grows until a request fails. Knuth's memory was 131,072 words. */
#define FILL_S1 {"Knuth's S1", FILL("past=1M,sizes=s1,unit=8"), "1M", .seed_factor = 4}
#define FILL_S3 {"Knuth's S3", FILL("past=1M,sizes=s3,unit=8"), "1M", .seed_factor = 4}
#define FILL_UNIFORM {"uniform sizes", FILL("past=256K,max=1024"), "256K", .seed_factor = 4}
#define SQUEEZED_PROGRAMS                                                                          \
    {.workload = "{program}", .capacity = "0.7x", .programs = PROGRAMS_TOGETHER}
// clang-format on

#endif
