/* The statistics behind compare. */
#include "harness/compare/rank_test.h"
#include "tests/unit/testing.h"

#include <math.h>

#define assert_near(value, wanted, share) assert_true(fabs((value) / (wanted)-1) < (share))

enum { MOST_VALUES = 60 };

typedef struct {
    double before[MOST_VALUES], after[MOST_VALUES];
} storage;

/* 0, 1, 2 ... against the same, `shift` higher. */
static sample_pair ramps(storage *s, size_t before_count, size_t after_count, double shift) {
    for (size_t i = 0; i < MOST_VALUES; i++) {
        s->before[i] = (double)i;
        s->after[i] = (double)i + shift;
    }
    return (sample_pair){s->before, s->after, before_count, after_count};
}

/* The values after are those whose bits are set. */
static sample_pair dealt(storage *s, unsigned bits, unsigned count) {
    sample_pair pair = {s->before, s->after, 0, 0};
    for (unsigned i = 0; i < count; i++) {
        *(bits >> i & 1 ? &s->after[pair.after_count++] : &s->before[pair.before_count++]) = i;
    }
    return pair;
}

TEST(samples_wholly_apart_have_the_chance_of_one_order) {
    storage s;
    sample_pair pair = ramps(&s, 9, 9, 100);
    rank_result result = rank_test(&pair, 1);
    assert_near(result.p_higher, 1.0 / 48620, 1e-9);
    assert_true(result.p_higher == result.least_p);
    assert_near(result.p_lower, 1, 1e-9);
    pair = ramps(&s, 50, 50, -100);
    assert_near(rank_test(&pair, 1).p_lower, 1 / 1.0089134454556419e29, 1e-9);
}

/* So of all the ways to deal two strata, just a share p have a p-value of p or less. */
TEST(p_values_are_exact_over_strata_of_unequal_sizes) {
    enum { DEALS = 35 * 10 };
    double ps[DEALS];
    size_t count = 0;
    for (unsigned bits = 0; bits < 1 << 12; bits++) {
        storage first, second;
        sample_pair pairs[] = {dealt(&first, bits, 7), dealt(&second, bits >> 7, 5)};
        if (pairs[0].after_count != 3 || pairs[1].after_count != 3) continue;
        ps[count++] = rank_test(pairs, 2).p_higher;
    }
    assert_int_equal(count, DEALS);
    for (size_t i = 0; i < DEALS; i++) {
        double as_low = 0;
        for (size_t k = 0; k < DEALS; k++) as_low += ps[k] <= ps[i];
        assert_near(ps[i], as_low / DEALS, 1e-9);
    }
}

TEST(ties_prove_nothing) {
    double same[] = {1, 1, 1, 1, 1, 1};
    rank_result result = rank_test(&(sample_pair){same, same, 6, 6}, 1);
    assert_near(result.p_higher, 1, 1e-9);
    assert_near(result.p_lower, 1, 1e-9);
}

/* The values are from whole-number arithmetic. */
TEST(large_samples_keep_their_accuracy) {
    storage s;
    sample_pair pair = ramps(&s, 50, 50, 7.5);
    assert_near(rank_test(&pair, 1).p_higher, 0.0082250686, 1e-6);
    pair = ramps(&s, 60, 60, 7.5);
    assert_near(rank_test(&pair, 1).p_higher, 0.013288253, 0.03);
}

TEST(an_outlier_does_not_move_the_shift) {
    double before[] = {1, 2, 3, 4, 5}, after[] = {3, 4, 5, 6, 1000};
    assert_near(shift_between(&(sample_pair){before, after, 5, 5}), 2, 1e-9);
}

/* Each shift gives the 97.5% point of t: 2.306 for 8 degrees of freedom, and 2.365 for 7. */
TEST(student_agrees_with_the_tables) {
    storage s;
    sample_pair pair = ramps(&s, 5, 5, 2.306);
    assert_near(student_test(&pair), 0.025, 1e-3);
    pair = ramps(&s, 5, 4, 0.5 - 2.3646 * sqrt(15.0 / 7 * (1.0 / 5 + 1.0 / 4)));
    assert_near(student_test(&pair), 0.025, 1e-3);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(samples_wholly_apart_have_the_chance_of_one_order),
        cmocka_unit_test(p_values_are_exact_over_strata_of_unequal_sizes),
        cmocka_unit_test(ties_prove_nothing),
        cmocka_unit_test(large_samples_keep_their_accuracy),
        cmocka_unit_test(an_outlier_does_not_move_the_shift),
        cmocka_unit_test(student_agrees_with_the_tables),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
