/* Every distribution of sizes and lifetimes, against its theory. */
#include "tests/unit/generated.h"

#include "support/memory.h"
#include "support/portable_math.h"
#include "workloads/profile.h"

#include <stdlib.h>

/* The chance of a value of at most x. */
typedef double cumulative(double x);

/* Kolmogorov and Smirnov's test, which a true sample fails once in 1,000 seeds at most. */
static bool follows(const tally *sample, cumulative *theory) {
    double n = (double)sample->mean.count, seen = 0, distance = 0;
    for (size_t i = 0; i < sample->distinct; i++) {
        double value = (double)sample->entries[i].value;
        distance = fmax(distance, fabs(seen / n - theory(value - 1)));
        seen += (double)sample->entries[i].count;
        distance = fmax(distance, fabs(seen / n - theory(value)));
    }
    return n >= 40000 && distance < 1.95 / sqrt(n);
}

static trace_profile profiled(const char *spec) {
    trace t = generated(spec);
    trace_profile profile = profile_of(&t);
    trace_free(&t);
    return profile;
}

static bool sizes_follow(const char *spec, cumulative *theory) {
    trace_profile profile = profiled(spec);
    bool verdict = follows(&profile.sizes, theory);
    profile_free(&profile);
    return verdict;
}

static bool lifetimes_follow(const char *spec, cumulative *theory) {
    trace_profile profile = profiled(spec);
    bool verdict = follows(&profile.lifetimes, theory);
    profile_free(&profile);
    return verdict;
}

static double uniform(double x, double min, double max) {
    return fmin(fmax((x - min + 1) / (max - min + 1), 0), 1);
}

static double geometric(double x, double mean) {
    return 1 - pow(1 - 1 / mean, x);
}

static double equally_one_of(double x, const double *values, size_t count) {
    size_t below = 0;
    while (below < count && values[below] <= x) below++;
    return (double)below / (double)count;
}

#define THEORY(name, formula)                                                                      \
    static double name(double x) {                                                                 \
        return formula;                                                                            \
    }
#define ONE_OF(...) equally_one_of(x, (double[]){__VA_ARGS__}, LENGTH_OF(((double[]){__VA_ARGS__})))

THEORY(uniform_10_to_50, uniform(x, 10, 50))
THEORY(uniform_1_to_10, uniform(x, 1, 10))
THEORY(uniform_1_to_39, uniform(x, 1, 39))
THEORY(always_20, ONE_OF(20))
THEORY(always_1, ONE_OF(1))
THEORY(sixteen_to_64_by_16, ONE_OF(16, 32, 48, 64))
THEORY(geometric_20, geometric(x, 20))
THEORY(geometric_20_capped_at_30, x >= 30 ? 1 : geometric(x, 20))
THEORY(lognormal_200_by_half, erfc(-log((x + 0.5) / 200) / 0.5 / sqrt(2)) / 2)
THEORY(one_in_four_large, ONE_OF(8, 8, 8, 4096))
THEORY(powers_plus_one, ONE_OF(17, 33, 65, 129))
THEORY(knuth_s1, uniform(x, 100, 2000))
THEORY(knuth_s2, x < 1 ? 0 : x >= 32 ? 1 : 1 - pow(0.5, floor(log2(x)) + 1))
THEORY(knuth_s3, ONE_OF(10, 12, 14, 16, 18, 20, 30, 40, 50, 60, 70, 80, 90, 100, 150, 200, 250, 500,
                        1000, 2000, 3000, 4000))
THEORY(pins_holes_and_larger, ONE_OF(16, 100, 300))
THEORY(mostly_young, 0.8 * geometric(x, 2) + 0.2 * geometric(x, (20 - 0.8 * 2) / 0.2))

static double zipf_from_11_to_110(double x) {
    double below = 0, all = 0;
    for (int rank = 1; rank <= 100; rank++) {
        all += pow(rank, -1.5);
        if (10 + rank <= x) below = all;
    }
    return below / all;
}

TEST(sizes_follow_their_theory) {
    assert_true(sizes_follow("steady:size=20", always_20));
    assert_true(sizes_follow("steady:min=10,max=50", uniform_10_to_50));
    assert_true(sizes_follow("steady:max=4,unit=16", sixteen_to_64_by_16));
    assert_true(sizes_follow("steady:sizes=exponential,mean=20", geometric_20));
    assert_true(sizes_follow("steady:sizes=exponential,mean=20,max=30", geometric_20_capped_at_30));
    assert_true(sizes_follow("steady:sizes=lognormal,median=200,sigma=0.5", lognormal_200_by_half));
    assert_true(sizes_follow("steady:sizes=zipf,min=11,max=110,skew=1.5", zipf_from_11_to_110));
    assert_true(sizes_follow("steady:sizes=bimodal,min=8,max=4K,large=0.25", one_in_four_large));
    assert_true(sizes_follow("steady:sizes=pow2plus1,min=17,max=256", powers_plus_one));
    assert_true(sizes_follow("steady:sizes=s1", knuth_s1));
    assert_true(sizes_follow("steady:sizes=s2", knuth_s2));
    assert_true(sizes_follow("steady:sizes=s3", knuth_s3));
    assert_true(
        sizes_follow("steady:from=[alternating:hole=100,larger=300]", pins_holes_and_larger));
}

TEST(lifetimes_follow_their_theory) {
    assert_true(lifetimes_follow("steady:live=20", geometric_20));
    assert_true(lifetimes_follow("steady:live=20,lifetimes=oldest", always_20));
    assert_true(lifetimes_follow("steady:live=20,lifetimes=newest", always_1));
    assert_true(lifetimes_follow("steady:live=20,lifetimes=uniform", uniform_1_to_39));
    assert_true(lifetimes_follow("steady:live=20,lifetimes=exponential", geometric_20));
    assert_true(lifetimes_follow("steady:live=20,lifetimes=young,young=0.8,youth=2", mostly_young));
}

TEST(knuths_simulation_has_his_sizes_and_lifetimes) {
    assert_true(sizes_follow("knuth:unit=1", knuth_s1));
    assert_true(sizes_follow("knuth:unit=1,sizes=s2", knuth_s2));
    assert_true(sizes_follow("knuth:unit=1,sizes=s3", knuth_s3));
    assert_true(lifetimes_follow("knuth:longest=10", uniform_1_to_10));
}

TEST(a_near_miss_is_noticed) {
    assert_false(sizes_follow("steady:min=10,max=51", uniform_10_to_50));
    assert_false(sizes_follow("steady:sizes=exponential,mean=21", geometric_20));
    assert_false(lifetimes_follow("knuth:longest=11", uniform_1_to_10));
}

TEST(timed_lifetimes_keep_live_blocks_alive_on_average) {
    const char *specs[] = {"steady:live=200,lifetimes=uniform",
                           "steady:live=200,lifetimes=exponential",
                           "steady:live=200,lifetimes=young,ops=400000"};
    for (size_t i = 0; i < LENGTH_OF(specs); i++) {
        trace_profile profile = profiled(specs[i]);
        assert_near((double)profile.live_blocks.sum / (double)profile.live_blocks.count, 200, 8);
        profile_free(&profile);
    }
}

TEST(portable_math_agrees_with_libm) {
    for (int step = -4000; step <= 4000; step++) {
        double x = step / 97.0;
        assert_near(portable_exp(x) / exp(x), 1, 1e-14);
        assert_near(portable_log(exp(x)), x, 1e-14);
    }
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(sizes_follow_their_theory),
        cmocka_unit_test(lifetimes_follow_their_theory),
        cmocka_unit_test(knuths_simulation_has_his_sizes_and_lifetimes),
        cmocka_unit_test(a_near_miss_is_noticed),
        cmocka_unit_test(timed_lifetimes_keep_live_blocks_alive_on_average),
        cmocka_unit_test(portable_math_agrees_with_libm),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
