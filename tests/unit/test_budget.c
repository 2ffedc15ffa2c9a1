/* The budget's policy, on a simulated clock. */
#include "harness/runner/budget.h"
#include "support/numbers.h"
#include "tests/unit/testing.h"

#include <math.h>

TEST(durations_are_read_as_people_write_them) {
    static const struct {
        const char *text;
        double seconds; /* 0 if it is refused */
    } cases[] = {{"90", 90},        {"90s", 90},    {"8m", 480},  {"1.5h", 5400}, {"1h30m", 5400},
                 {"2 Hours", 7200}, {"5 min", 300}, {"0", 0},     {"-5", 0},      {"", 0},
                 {"1h30", 0},       {"m", 0},       {"500ms", 0}, {"1,5h", 0},    {"1:30", 0}};
    for (size_t i = 0; i < sizeof cases / sizeof *cases; i++) {
        double seconds;
        assert_int_equal(parse_duration(cases[i].text, &seconds), cases[i].seconds > 0);
        if (cases[i].seconds > 0) assert_true(seconds == cases[i].seconds);
    }
}

/* Runs parts one at a time, each stage having any number. Returns the clock at the end. */
static double simulate(const budget *b, stage_account *stages, const double *costs, size_t count) {
    double now = 0;
    for (size_t i; (i = choose_stage(b, stages, count, now)) < count;) {
        now += costs[i];
        stages[i].used = stages[i].part_seconds += costs[i];
        stages[i].ended++;
    }
    return now;
}

TEST(stages_divide_a_short_budget_by_their_shares) {
    budget b = {.seconds = 110, .deadline = 100};
    stage_account stages[] = {{.share = 3}, {.share = 1}, {.share = 1}};
    double end = simulate(&b, stages, (double[]){7, 1, 5}, 3);
    assert_true(end <= 100 && end >= 99);
    assert_true(fabs(stages[0].used - 60) <= 7);
    assert_true(fabs(stages[1].used - 20) <= 7);
    assert_true(fabs(stages[2].used - 20) <= 7);
}

TEST(fuzzing_leads_but_cannot_take_everything) {
    budget b = {.seconds = 110, .deadline = 100};
    stage_account stages[] = {{.share = 1}, {.share = 1, .is_fuzzing = true}};
    assert_int_equal(choose_stage(&b, stages, 2, 0), 1);
    simulate(&b, stages, (double[]){1, 1}, 2);
    assert_int_equal(stages[1].ended, 60);
    assert_int_equal(stages[0].ended, 39);
}

TEST(the_first_stage_starts_and_then_the_cheapest) {
    budget b = {.seconds = 110, .deadline = 100};
    stage_account stages[] = {
        {.share = 1, .passes = 90}, {.share = 1, .passes = 50}, {.share = 1, .passes = 5}};
    assert_int_equal(choose_stage(&b, stages, 3, 0), 0);
    stages[0].used = 1;
    assert_int_equal(choose_stage(&b, stages, 3, 1), 2);
}

TEST(without_a_budget_stages_go_in_order) {
    budget b = {.deadline = HUGE_VAL};
    stage_account stages[] = {{.share = 1, .next = SIZE_MAX},
                              {.share = 1, .used = 1e6},
                              {.share = 9, .is_fuzzing = true}};
    assert_int_equal(choose_stage(&b, stages, 3, 1e6), 1);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(durations_are_read_as_people_write_them),
        cmocka_unit_test(stages_divide_a_short_budget_by_their_shares),
        cmocka_unit_test(fuzzing_leads_but_cannot_take_everything),
        cmocka_unit_test(the_first_stage_starts_and_then_the_cheapest),
        cmocka_unit_test(without_a_budget_stages_go_in_order),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
