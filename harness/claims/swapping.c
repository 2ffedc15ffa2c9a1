/* Claims about jobs that share a CPU, a memory and a swap disk. */
#include "harness/passes/swapping.h"
#include "harness/claims/experiment.h"
#include "support/memory.h"
#include "support/settings.h"

static const setting model_settings[] = {
    {"jobs", "5", "how many exist at once"},
    {"stream", "2000", "how many there are in all"},
    {"bursts", "20", "of each"},
    {"quanta", "1", "the mean length of a burst"},
    {"blocked", "0.8", "p: the share of its time that a job alone would wait for I/O"},
    {"times", "exponential|fixed", ""},
    {"blocking", "queued|independent", ""},
    {"admission", "fcfs|skip|aging", ""},
    {"swap", "none|blocked|preempted", ""},
    {"rule", "doubling|linear", "how turns lengthen"},
    {0},
};

static swap_model model_from(const char *text) {
    settings options;
    problem why;
    if (!settings_parse(&options, model_settings, text, &why)) give_up("%s", why.text);
    swap_model model = swap_default_model();
    model.present = (uint32_t)setting_count(&options, "jobs", 1, UINT16_MAX);
    model.stream = (uint32_t)setting_count(&options, "stream", 1, UINT16_MAX);
    model.bursts = (uint32_t)setting_count(&options, "bursts", 1, UINT16_MAX);
    model.burst = setting_count(&options, "quanta", 1, UINT16_MAX) * model.quantum;
    double p = setting_real(&options, "blocked", 0, 0.99);
    model.io_wait = (uint64_t)round((double)model.burst * p / (1 - p));
    model.has_fixed_times = setting_choice(&options, "times");
    model.is_independent = setting_choice(&options, "blocking");
    model.admission = (admission_policy)setting_choice(&options, "admission");
    model.swap = (swap_policy)setting_choice(&options, "swap");
    model.quanta = (quantum_rule)setting_choice(&options, "rule");
    if (!settings_are_valid(&options, &why)) give_up("%s", why.text);
    settings_free(&options);
    return model;
}

static job simulation_job(const trial_setup *setup) {
    swap_model model = model_from(setup->setting);
    model.seed = setup->seed;
    return swapping_job(setup->who, setup->load, &model, setup->under);
}

static const experiment simulation = {.new_job = simulation_job, .is_seeded = true};

static double blocked_share(const swap_model *model) {
    return ratio(model->io_wait, model->io_wait + model->burst);
}

MEASURE(cpu_use, simulation) {
    return swapping_result(t->done)->cpu_use;
}

MEASURE(cpu_if_independent, simulation) {
    swap_model model = model_from(t->setting);
    return 1 - pow(blocked_share(&model), model.present);
}

MEASURE(cpu_at_worst, simulation) {
    swap_model model = model_from(t->setting);
    return 1 - blocked_share(&model);
}

MEASURE(cpu_at_best, simulation) {
    swap_model model = model_from(t->setting);
    return fmin(1, model.present * (1 - blocked_share(&model)));
}

MEASURE(memory_use, simulation) {
    return swapping_result(t->done)->memory_use;
}

MEASURE(longest_wait_of_largest, simulation) {
    const size_class *by_size = swapping_result(t->done)->by_size;
    size_t largest = SIZE_CLASSES - 1;
    while (largest > 0 && by_size[largest].jobs == 0) largest--;
    return (double)by_size[largest].longest_wait;
}

MEASURE(swaps_per_burst, simulation) {
    const burst_class *by_burst = swapping_result(t->done)->by_burst;
    uint64_t swaps = 0, bursts = 0;
    for (size_t i = 0; i < BURST_CLASSES; i++) {
        swaps += by_burst[i].swap_ins;
        bursts += by_burst[i].bursts;
    }
    return ratio(swaps, bursts);
}

// clang-format off
#define MEMORY SUBJECTS("explicit") /* of 1M */
#define JOBS(p)                                                                                    \
    {"n = {x} at p = " p, "steady:live=1,ops=1,size=16K", .setting = "jobs={x},blocked=" p,       \
     .sweep = "5 1 2 3 4 6 8 10"}
#define ALL_JOBS ON(JOBS("0.8"), JOBS("0.5"))
#define CPU_OVER(prediction, model)                                                                \
    .of = TERM(&cpu_use, .setting = (model)), .over = TERM(prediction, .setting = (model))

#define CROWDS                                                                                     \
    ON({"one job in ten is large",                                                                 \
        "steady:live=1000,ops=1000,sizes=bimodal,min=96K,max=896K,large=0.1,seed={seed}",          \
        .setting = "jobs=100,stream=2000,bursts=2"},                                               \
       {"uniform sizes", "steady:live=1000,ops=1000,min=16K,max=896K,seed={seed}",                 \
        .setting = "jobs=100,stream=2000,bursts=2"})
#define OVER_FCFS(measure, policy)                                                                 \
    .of = TERM(measure, .setting = "admission=" policy),                                           \
    .over = TERM(measure, .setting = "admission=fcfs")

/* Only one job fits and the others hardly block, so every turn ends in a swap. */
#define BURSTS(rule, lengths)                                                                      \
    {rule " quanta", "steady:live=1,ops=1,size=600K",                                              \
     .setting = "stream=20,blocked=0.001,times=fixed,swap=preempted,quanta={x},rule=" rule,        \
     .sweep = (lengths)}
#define LENGTHS "1 2 4 8 16 32 64 128 256 512"

const claim swapping_claims[] = {
    {"multiprogramming",
     "n jobs, each blocked a share p of the time, keep the CPU busy 1 - p^n of it if they block "
     "independently, 1 - p at worst and min(1, n(1 - p)) at best.",
     CLAUSES(
        {"independent", "Independent jobs give 1 - p^n", "CPU use, over 1 - p^n", MEMORY, ALL_JOBS,
         CPU_OVER(&cpu_if_independent, "blocking=independent"), .wanted = NEAR(1, 0.03)},
        {"worst", "Jobs that block together give 1 - p", "CPU use in lockstep, over 1 - p", MEMORY,
         ALL_JOBS,
         CPU_OVER(&cpu_at_worst, "blocking=independent,times=fixed"), .wanted = NEAR(1, 0.03)},
        {"best", "Jobs that take turns give min(1, n(1 - p))",
         "CPU use in turns, over min(1, n(1 - p))", MEMORY, ALL_JOBS,
         CPU_OVER(&cpu_at_best, "times=fixed"), .wanted = NEAR(1, 0.03)},
        {"floor", "Jobs that queue do no worse than the worst", "CPU use with a queue, over 1 - p",
         MEMORY, ALL_JOBS, CPU_OVER(&cpu_at_worst, "blocking=queued"), .wanted = AT_LEAST(0.97)},
        {"ceiling", "Nor better than the best", "CPU use with a queue, over min(1, n(1 - p))",
         MEMORY, ALL_JOBS, CPU_OVER(&cpu_at_best, "blocking=queued"), .wanted = AT_MOST(1.03)})},

    {"aging",
     "Skipping ahead raises memory use and starves large jobs; aging ends the starvation.",
     CLAUSES(
        {"starves", "Skipping makes a large job wait at least 3 times as long",
         "longest wait with skipping, over that in arrival order", MEMORY, CROWDS,
         OVER_FCFS(&longest_wait_of_largest, "skip"), .wanted = AT_LEAST(3)},
        {"memory", "It raises memory use", "memory use with skipping, over that in arrival order",
         MEMORY, CROWDS, OVER_FCFS(&memory_use, "skip"), .wanted = ABOVE(1)},
        {"aging", "Aging brings the wait back within 1.5 times",
         "longest wait with aging, over that in arrival order", MEMORY, CROWDS,
         OVER_FCFS(&longest_wait_of_largest, "aging"), .wanted = AT_MOST(1.5)})},

    {"swap-count",
     "Under a feedback queue, a burst's swaps grow with the logarithm of its length.",
     CLAUSES(
        {"growth", "Squaring the length doubles the swaps",
         "swaps in a burst of 256 quanta, over those in one of 16",
         MEMORY, ON(BURSTS("doubling", "256"), BURSTS("linear", "256")),
         .of = TERM(&swaps_per_burst), .over = TERM(&swaps_per_burst, .x = "16"),
         .wanted = NEAR(2, 0.5)},
        {"curve", .quantity = "swaps in a burst", .subjects = MEMORY,
         .on = ON(BURSTS("doubling", LENGTHS), BURSTS("linear", LENGTHS)),
         .of = TERM(&swaps_per_burst)})},
    {0},
};
// clang-format on
