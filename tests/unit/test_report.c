/* The parts of a report that need no gnuplot: text, looks, axes, means and quantiles. */
#include "harness/explain/distribution.h"
#include "harness/report/scale.h"
#include "harness/report/standings.h"
#include "harness/report/text.h"
#include "support/files.h"
#include "support/memory.h"
#include "support/random.h"
#include "tests/unit/testing.h"

#include <math.h>
#include <stdlib.h>

static void assert_written(void (*write)(const char *, FILE *), const char *text,
                           const char *expected) {
    char written[512] = "";
    FILE *out = fmemopen(written, sizeof written, "w");
    write(text, out);
    fclose(out);
    assert_string_equal(written, expected);
}

TEST(each_format_gets_text_that_it_cannot_act_on) {
    assert_written(write_gnuplot_text, "`a`\"\n@1", "\"\\0140a\\0140\\0042 \\01001\"");
    assert_written(write_html_text, "<a href='x'>&", "&lt;a href=&#39;x&#39;&gt;&amp;");
    assert_written(write_latex_text, "[\\a_$1%\n", "{[}\\textbackslash{}a\\_\\$1\\% ");
    assert_written(write_markdown_text, "a|b\n*<c>", "a\\|b \\*\\<c\\>");
}

TEST(only_sound_utf8_gets_through) {
    assert_written(write_html_text, "\xc3\xa9\xe2\x82\xac\xf0\x9f\x90\x98",
                   "\xc3\xa9\xe2\x82\xac\xf0\x9f\x90\x98");
    assert_written(write_html_text, "\xff \xc0\x80 \xed\xa0\x80 \x1b \xe2\x82", "? ?? ???   ??");
}

TEST(names_wrap_at_their_separators_and_keep_both_ends) {
    wrapped_text two = wrap_text("explicit:fit=best,order=address", 70);
    assert_int_equal(two.count, 2);
    assert_string_equal(two.lines[1], "order=address");

    char name[3000];
    snprintf(name, sizeof name, "start%02900dend", 0);
    for (int width = 30; width < 600; width += 37) {
        wrapped_text cut = wrap_text(name, width);
        assert_int_equal(cut.count, MOST_LINES);
        assert_true(cut.width <= width);
        assert_contains(cut.lines[0], "start");
        assert_contains(cut.lines[MOST_LINES - 1], "end");
    }
}

TEST(a_look_follows_from_the_name_and_no_two_share_one) {
    wardrobe alone = {0}, crowd = {0};
    size_t mine = allocator_look(&alone, "mine:fit=best");
    assert_int_equal(allocator_look(&crowd, "system:glibc"), 4);
    assert_int_not_equal(allocator_look(&crowd, "yours"), mine);
    assert_int_equal(allocator_look(&crowd, "mine:fit=best"), mine);

    bool is_worn[LOOK_COUNT] = {false};
    for (int i = 0; i < 50; i++) {
        char name[16];
        snprintf(name, sizeof name, "a%d", i);
        size_t look = allocator_look(&crowd, name);
        assert_false(is_worn[look]);
        is_worn[look] = true;
    }
    wardrobe_free(&alone);
    wardrobe_free(&crowd);
}

static void assert_ticks_have_room(scale s, double length) {
    ticks t = ticks_of(s, length, true);
    if (t.count < 2)
        fail_msg("%g to %g in %g points has %zu ticks", s.least, s.most, length, t.count);
    double reached = -TICK_OVERHANG - 1e-6;
    for (size_t i = 0; i < t.count; i++) {
        double middle = scale_position(s, t.values[i]) * length;
        assert_true(middle - text_width(t.labels[i].text) / 2 >= reached);
        reached = middle + text_width(t.labels[i].text) / 2;
        if (i > 0) assert_string_not_equal(t.labels[i].text, t.labels[i - 1].text);
    }
    assert_true(reached <= length + TICK_OVERHANG + 1e-6);
}

TEST(ticks_have_room_on_any_axis) {
    rng random = rng_seeded(1);
    for (int i = 0; i < 1000; i++) {
        scale s = {.is_log = i % 2, .is_bytes = i % 3 == 0};
        s.least = pow(10, rng_fraction(&random) * 8 + (s.is_bytes ? 1 : -3));
        s.most = s.least * (1.2 + pow(10, rng_fraction(&random) * 7 - 2));
        if (!s.is_log && i % 4 == 0) s.least = 0;
        assert_ticks_have_room(s, 60 + 400 * rng_fraction(&random));
    }
}

static void add_cell(table *cells, const char *allocator, const char *workload, double ns) {
    table_add_row(cells);
    table_set_text(cells, "allocator", allocator);
    table_set_text(cells, "scenario", workload);
    table_set_text(cells, "status", isnan(ns) ? "oom" : "ok");
    table_set_real(cells, "ns_per_op", ns, 1);
}

TEST(means_are_over_the_same_workloads_or_absent) {
    table cells = table_new("allocator,scenario,status,ns_per_op");
    const double failed = (double)NAN;
    const double times[][3] = {{2, 50, failed}, {8, failed, failed}}; /* none finishes the last */
    for (size_t i = 0; i < 6; i++) {
        add_cell(&cells, i / 3 ? "b" : "a", (const char *[]){"x", "y", "z"}[i % 3],
                 times[i / 3][i % 3]);
    }
    add_cell(&cells, "a", "its own", 1000);
    table standings = standings_of(&cells);
    assert_string_equal(table_text(&standings, 0, "ns_per_op"), "10.000000");
    assert_string_equal(table_text(&standings, 1, "ns_per_op"), "");
    assert_string_equal(table_text(&standings, 1, "finished"), "1 of 2");
    table_free(&standings);
    table_free(&cells);
}

TEST(a_reciprocal_axis_turns_the_interval_round_and_keeps_failures) {
    table cells = table_new("allocator,scenario,status,ns_per_op,low,high");
    add_cell(&cells, "failed", "x", (double)NAN);
    add_cell(&cells, "sound", "x", 20);
    table_set_count(&cells, "low", 10);
    table_set_count(&cells, "high", 40);
    saved_run run = {.names = {(char *[]){"cells"}, 1, 1}, .tables = &cells};
    figure f = {.csv = "cells",
                .kind = FIGURE_DOTS,
                .x = {"ns_per_op", "low", "high", .factor = 1000, .is_reciprocal = true},
                .y = {.column = "allocator"}};
    chart c;
    problem why;
    assert_true(chart_build(&c, &f, &run, &why));
    assert_int_equal(c.count, 2);
    assert_true(c.data[0].x.value == 50 && c.data[0].x.low == 25 && c.data[0].x.high == 100);
    assert_string_equal(c.data[1].absence, "oom");
    scale s = scale_of(&c, &f.x, 0);
    assert_true(s.least < 25 && s.most > 100);
    chart_free(&c);
    wardrobe_free(&run.looks);
    table_free(&cells);
}

TEST(quantiles_are_exact_among_small_and_large_values) {
    value_log log = {0};
    for (uint64_t i = 0; i < 100000; i++) log_value(&log, i * 7 % 100000 + 1);
    distribution d = distribution_from(&log);
    assert_int_equal(d.sum, UINT64_C(5000050000));
    for (size_t i = 0; i < QUANTILE_COUNT; i++) {
        assert_int_equal(d.quantiles[i], larger_of(quantile_shares[i] / 10, 1));
    }
    assert_int_equal(distribution_from(&log).count, 0);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(each_format_gets_text_that_it_cannot_act_on),
        cmocka_unit_test(only_sound_utf8_gets_through),
        cmocka_unit_test(names_wrap_at_their_separators_and_keep_both_ends),
        cmocka_unit_test(a_look_follows_from_the_name_and_no_two_share_one),
        cmocka_unit_test(ticks_have_room_on_any_axis),
        cmocka_unit_test(a_reciprocal_axis_turns_the_interval_round_and_keeps_failures),
        cmocka_unit_test(means_are_over_the_same_workloads_or_absent),
        cmocka_unit_test(quantiles_are_exact_among_small_and_large_values),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
