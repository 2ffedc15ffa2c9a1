/* The swapping simulation, against queueing theory and cases worked out by hand. */
#include "tests/unit/generated.h"

#include "harness/swap/swap.h"
#include "support/memory.h"

enum { MOST_JOBS = 4000 };

/* Memory that never fragments, and that checks how it is used. */
typedef struct {
    uint64_t room;
    uint64_t held[MOST_JOBS];
} ideal_memory;

static bool take(void *context, uint32_t number, uint64_t size) {
    ideal_memory *memory = context;
    assert_int_equal(memory->held[number], 0);
    if (size > memory->room) return false;
    memory->room -= memory->held[number] = size;
    return true;
}

static void give_back(void *context, uint32_t number) {
    ideal_memory *memory = context;
    assert_int_not_equal(memory->held[number], 0);
    memory->room += memory->held[number];
    memory->held[number] = 0;
}

static swap_result simulate(swap_model model, const uint64_t *sizes, size_t count) {
    ideal_memory memory = {.room = model.memory};
    return swap_simulate(&model, sizes, count, (job_memory){&memory, take, give_back});
}

static swap_result simulate_size(swap_model model, uint64_t size) {
    return simulate(model, &size, 1);
}

static double mean_wait(size_class jobs) {
    return jobs.total_wait / (double)jobs.jobs;
}

TEST(five_independent_jobs_keep_the_cpu_busy_one_minus_p_to_the_n) {
    swap_model model = swap_default_model();
    model.is_independent = true;
    assert_near(simulate_size(model, 1).cpu_use, 0.672, 0.008);
}

/* The machine-repair queue: the CPU is idle as often as Erlang's loss formula B(5, 4) says. */
TEST(five_jobs_that_queue_keep_it_busier) {
    swap_model model = swap_default_model();
    assert_near(simulate_size(model, 1).cpu_use, 0.801, 0.008);
    model.quanta = QUANTA_LINEAR;
    assert_near(simulate_size(model, 1).cpu_use, 0.801, 0.008);
}

TEST(fixed_times_give_the_best_and_the_worst_case) {
    swap_model model = swap_default_model();
    model.has_fixed_times = true;
    model.stream = 200;
    model.quantum = model.burst;
    model.present = 3;
    assert_near(simulate_size(model, 1).cpu_use, 0.6, 0.001);
    model.present = 7;
    assert_near(simulate_size(model, 1).cpu_use, 1, 0.001);
    model.is_independent = true;
    assert_near(simulate_size(model, 1).cpu_use, 0.2, 1e-9);
}

/* Room for one job makes an M/D/1 queue, whose mean wait is load / (1 - load) / 2 services. */
TEST(random_arrivals_wait_as_pollaczek_and_khinchine_say) {
    swap_model model = swap_default_model();
    model.has_fixed_times = true;
    model.bursts = 1;
    model.stream = MOST_JOBS;
    model.arrival = 200 * MILLISECOND;
    swap_result result = simulate_size(model, model.memory);
    assert_near(result.memory_use, 0.5, 0.02);
    assert_near(result.jobs_per_second, 5, 0.2);
    assert_near(mean_wait(result.all_jobs) / MILLISECOND, 50, 7);
}

TEST(skipping_starves_large_jobs_and_aging_ends_that) {
    const uint64_t sizes[] = {10, 10, 10, 10, 10, 10, 10, 10, 10, 90};
    swap_model model = swap_default_model();
    model.memory = 100;
    model.bursts = 2;
    model.present = 100;
    swap_result fcfs = simulate(model, sizes, LENGTH_OF(sizes));
    model.admission = ADMIT_SKIP;
    swap_result skip = simulate(model, sizes, LENGTH_OF(sizes));
    model.admission = ADMIT_AGING;
    swap_result aging = simulate(model, sizes, LENGTH_OF(sizes));
    model.patience = 0;
    swap_result no_patience = simulate(model, sizes, LENGTH_OF(sizes));

    unsigned large = class_of(90);
    assert_true(skip.memory_use > fcfs.memory_use);
    assert_true(skip.by_size[large].longest_wait > 3 * fcfs.by_size[large].longest_wait);
    assert_true(skip.by_size[large].longest_wait > 3 * aging.by_size[large].longest_wait);
    assert_true(aging.all_jobs.total_wait != fcfs.all_jobs.total_wait);
    assert_true(no_patience.all_jobs.total_wait == fcfs.all_jobs.total_wait);
}

TEST(a_small_job_takes_any_partition_or_waits_for_its_own) {
    swap_model model = swap_default_model();
    model.stream = 50;
    model.memory = 1000;
    memcpy(model.partitions, (uint64_t[]){500, 100, 300, 50}, 4 * sizeof(uint64_t));
    model.admission = ADMIT_ANY_PARTITION;
    assert_near(simulate_size(model, 80).memory_use, 3 * 0.08, 1e-9);
    model.admission = ADMIT_OWN_PARTITION;
    assert_near(simulate_size(model, 80).memory_use, 0.08, 1e-9);
    assert_true(simulate_size(model, 501).is_out_of_memory);
    model.memory = 900;
    assert_true(simulate_size(model, 80).is_out_of_memory);
}

TEST(swapping_blocked_jobs_helps_only_while_it_is_cheap) {
    swap_model model = swap_default_model();
    model.stream = 200;
    swap_result without = simulate_size(model, model.memory);
    assert_near(without.cpu_use, 0.2, 0.01);
    assert_int_equal(without.all_jobs.swap_outs, 0);

    model.swap = SWAP_BLOCKED;
    model.swap_latency = 0;
    model.swap_bytes_per_second = UINT64_MAX;
    assert_true(simulate_size(model, model.memory).cpu_use > 0.65);

    model.swap_latency = 100 * MILLISECOND;
    swap_result dear = simulate_size(model, model.memory);
    assert_true(dear.cpu_use < 0.12);
    assert_near(dear.disk_use * 1000,
                (double)dear.all_jobs.swap_outs / model.stream * 200 * dear.jobs_per_second, 20);
}

/* With room for one job and others waiting, each turn ends in a swap. */
TEST(a_burst_of_100_quanta_takes_7_doubling_turns_or_14_linear_ones) {
    swap_model model = swap_default_model();
    model.has_fixed_times = true;
    model.stream = 20;
    model.burst = 100 * model.quantum;
    model.swap = SWAP_PREEMPTED;
    for (model.quanta = QUANTA_DOUBLING; model.quanta <= QUANTA_LINEAR; model.quanta++) {
        uint64_t turns = model.quanta == QUANTA_DOUBLING ? 7 : 14;
        burst_class seen = simulate_size(model, model.memory).by_burst[class_of(100)];
        assert_int_equal(seen.bursts, model.stream * model.bursts);
        assert_int_equal(seen.turns, seen.bursts * turns);
        assert_near((double)seen.swap_ins / (double)seen.bursts, turns, 0.5);
    }
}

TEST(every_policy_finishes_every_job_and_brings_back_each_swapped_one) {
    const uint64_t sizes[] = {1, 30, 100, 250, 600};
    swap_model model = swap_default_model();
    model.stream = 60;
    model.present = 12;
    model.memory = 1000;
    for (unsigned i = 0; i < 5 * 3 * 2 * 2; i++) {
        model.admission = (admission_policy)(i % 5);
        model.swap = (swap_policy)(i / 5 % 3);
        model.arrival = i / 15 % 2 * 500 * MILLISECOND;
        model.swap_latency = i / 30 * 5 * MILLISECOND;
        swap_result result = simulate(model, sizes, LENGTH_OF(sizes));
        uint64_t swap_ins = 0;
        for (int k = 0; k < BURST_CLASSES; k++) swap_ins += result.by_burst[k].swap_ins;
        assert_int_equal(result.all_jobs.jobs, model.stream);
        assert_int_equal(result.all_jobs.swap_outs, swap_ins);
        assert_int_equal(swap_ins > 0, model.swap != SWAP_NONE);
    }
}

TEST(a_job_larger_than_memory_ends_the_simulation) {
    swap_model model = swap_default_model();
    assert_true(simulate_size(model, model.memory + 1).is_out_of_memory);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(five_independent_jobs_keep_the_cpu_busy_one_minus_p_to_the_n),
        cmocka_unit_test(five_jobs_that_queue_keep_it_busier),
        cmocka_unit_test(fixed_times_give_the_best_and_the_worst_case),
        cmocka_unit_test(random_arrivals_wait_as_pollaczek_and_khinchine_say),
        cmocka_unit_test(skipping_starves_large_jobs_and_aging_ends_that),
        cmocka_unit_test(a_small_job_takes_any_partition_or_waits_for_its_own),
        cmocka_unit_test(swapping_blocked_jobs_helps_only_while_it_is_cheap),
        cmocka_unit_test(a_burst_of_100_quanta_takes_7_doubling_turns_or_14_linear_ones),
        cmocka_unit_test(every_policy_finishes_every_job_and_brings_back_each_swapped_one),
        cmocka_unit_test(a_job_larger_than_memory_ends_the_simulation),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
