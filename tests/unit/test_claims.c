/* How claims are judged, and the ledger from which the fifty-percent rule takes p. */
#include "tests/unit/generated.h"

#include "harness/claims/wording.h"
#include "harness/passes/remainders.h"
#include "support/memory.h"
#include "tests/unit/fixture.h"

#include <stdlib.h>

static outcome judged(criterion wanted, double low, double high) {
    return judge(wanted, (estimate){(low + high) / 2, low, high});
}

TEST(only_a_whole_interval_decides) {
    assert_int_equal(judged((criterion)NEAR(1, 0.25), 0.75, 1.25), HOLDS);
    assert_int_equal(judged((criterion)NEAR(1, 0.25), 1.2, 1.3), UNCLEAR);
    assert_int_equal(judged((criterion)NEAR(1, 0.25), 0.5, 1.5), UNCLEAR);
    assert_int_equal(judged((criterion)NEAR(1, 0.25), 1.3, 1.4), FAILS);
    assert_int_equal(judged((criterion)FAR_FROM(1, 0.25), 1.3, 1.4), HOLDS);
    assert_int_equal(judged((criterion)FAR_FROM(1, 0.25), 0.5, 1.5), UNCLEAR);
    assert_int_equal(judged((criterion)FAR_FROM(1, 0.25), 0.9, 1.1), FAILS);
    assert_int_equal(judged((criterion)AT_LEAST(1), (double)NAN, (double)NAN), UNCLEAR);
}

TEST(a_tie_is_no_win) {
    assert_int_equal(judged((criterion)BELOW(1), 1, 1), FAILS);
    assert_int_equal(judged((criterion)AT_MOST(1), 1, 1), HOLDS);
    assert_int_equal(judged((criterion)ABOVE(1), 1, 2), UNCLEAR);
    assert_int_equal(judged((criterion)ABOVE(1), 2, HUGE_VAL), HOLDS);
}

TEST(intervals_match_published_tables) {
    estimate mean = mean_with_interval((double[]){1, 2, 3, 4, 5}, 5);
    assert_near(mean.low, 1.037, 0.001);
    assert_near(mean.high, 4.963, 0.001);
    assert_true(isnan(mean_with_interval((double[]){1}, 1).low));

    estimate share = share_with_interval((double[10]){1, 1}, 10);
    assert_near(share.low, 0.0567, 0.0001);
    assert_near(share.high, 0.5098, 0.0001);
    assert_near(share_with_interval((double[10]){0}, 10).high, 0.2775, 0.0001);
}

static docket docket_of(const claim *chosen) {
    static const char *const programs[] = {"a", "b", "c", "d", "e", "f", "g", "h",
                                           "i", "j", "k", "l", "m", "n", "o", "p"};
    docket d = {.seeds = 9, .programs = programs, .program_count = LENGTH_OF(programs)};
    docket_add(&d, chosen);
    return d;
}

static double quantity_that(outcome result, const clause *c) {
    criterion wanted = c->wanted;
    if (c->counts_events) return (result == HOLDS) == isinf(wanted.most);
    double inside = isinf(wanted.most)    ? wanted.least + 1
                    : isinf(wanted.least) ? wanted.most - 0.25
                                          : wanted.predicted;
    double outside = isinf(wanted.most) ? wanted.least - 0.25 : wanted.most + 1;
    return (result == HOLDS) != (wanted.kind == OUT_OF_RANGE) ? inside : outside;
}

static void arrange(condition *c, outcome result) {
    for (sample *s = c->samples; s < c->samples + c->sample_count; s++) {
        s->value.value = result == UNMEASURED ? (double)NAN : quantity_that(result, c->tested);
        s->baseline.value = c->tested->over.what ? 1 : 0;
    }
}

static void arrange_clause(docket *d, const clause *chosen, outcome result) {
    for (size_t i = 0; i < d->count; i++) {
        arrange(&d->conditions[i], d->conditions[i].tested == chosen ? result : HOLDS);
    }
}

static condition_range all_of(const docket *d) {
    return (condition_range){d->conditions, d->conditions + d->count};
}

static void expect_verdict(const docket *d, const clause *changed, verdict expected) {
    if (claim_verdict(all_of(d)) == expected) return;
    fail_msg("%s, %s: the verdict is not '%s'", d->conditions->owner->id, changed->name,
             verdict_name(expected));
}

TEST(every_clause_of_every_claim_can_overturn_its_verdict) {
    size_t count = 0;
    for (; claim_at(count); count++) {
        assert_ptr_equal(find_claim(claim_at(count)->id), claim_at(count));
        assert_int_not_equal(claim_at(count)->clauses->wanted.kind, ONLY_SHOWN);
        docket d = docket_of(claim_at(count));
        for (const clause *c = claim_at(count)->clauses; c->name; c++) {
            bool is_judged = c->wanted.kind != ONLY_SHOWN;
            arrange_clause(&d, c, HOLDS);
            expect_verdict(&d, c, VERDICT_HOLDS);
            arrange_clause(&d, c, FAILS);
            expect_verdict(&d, c, is_judged ? VERDICT_FAILS : VERDICT_HOLDS);
            arrange_clause(&d, c, UNMEASURED);
            expect_verdict(&d, c, is_judged ? NO_VERDICT : VERDICT_HOLDS);
        }
        docket_free(&d);
    }
    assert_int_equal(count, 36);
}

static void expect_words(const docket *d, const char *part) {
    char *words = conditions_in_words(all_of(d));
    assert_contains(words, part);
    free(words);
}

/* Its conditions are two allocators by five scenarios, the last being the recorded programs. */
TEST(depends_says_on_what) {
    docket d = docket_of(find_claim("seglist-near-best"));
    const clause *only = d.conditions->tested;
    arrange_clause(&d, only, HOLDS);
    arrange(&d.conditions[4], FAILS);
    expect_verdict(&d, only, VERDICT_DEPENDS);
    expect_words(&d, "fails for seglist on recorded programs; otherwise holds");
    arrange(&d.conditions[9], FAILS);
    expect_words(&d, "fails for recorded programs; otherwise holds");

    arrange_clause(&d, only, HOLDS);
    for (size_t i = 5; i < 10; i++) arrange(&d.conditions[i], FAILS);
    expect_words(&d, "fails for seglist:classes=pow2; otherwise holds");

    arrange_clause(&d, only, HOLDS);
    d.conditions[0].samples[3].baseline.value = (double)NAN;
    expect_verdict(&d, only, VERDICT_DEPENDS);
    expect_words(&d, "not measured for seglist on uniform sizes");
    docket_free(&d);
}

TEST(an_unclear_condition_counts_only_if_it_leans_the_other_way) {
    docket d = docket_of(find_claim("address-order"));
    arrange_clause(&d, d.conditions->tested, HOLDS);
    for (size_t i = 0; i < 3; i++) d.conditions->samples[i].value.value = 2;
    expect_verdict(&d, d.conditions->tested, VERDICT_HOLDS);
    expect_words(&d, "too close to call for uniform sizes");
    for (size_t i = 0; i < 6; i++) d.conditions->samples[i].value.value = 2;
    expect_verdict(&d, d.conditions->tested, VERDICT_DEPENDS);
    docket_free(&d);
}

TEST(a_claim_that_says_can_needs_one_case) {
    docket d = docket_of(find_claim("buddy-95"));
    arrange_clause(&d, d.conditions->tested, FAILS);
    arrange(&d.conditions[2], HOLDS);
    expect_verdict(&d, d.conditions->tested, VERDICT_HOLDS);
    docket_free(&d);
}

TEST(one_counter_example_ends_a_never) {
    docket d = docket_of(find_claim("refcount-cycles"));
    arrange_clause(&d, d.conditions->tested, HOLDS);
    d.conditions->samples[4].value.value = 0.001;
    expect_verdict(&d, d.conditions->tested, VERDICT_FAILS);
    docket_free(&d);
}

static size_t holes_in(worker *w, const heap *h, piece_list *pieces) {
    assert_int_equal(list_pieces(w, h, pieces), STATUS_OK);
    return count_pieces(pieces, HL_BLOCK_FREE);
}

/* Returns how many allocations did not lower the number of holes, by a walk around each. */
static uint64_t keep_ledger(remainder_ledger *ledger, const char *options, const char *spec) {
    enum { LIVE = 60 };
    static job_sheet sheet;
    worker w = {.sheet = &sheet, .code = load_built_in("explicit", options), .t = generated(spec)};
    heap h;
    problem why;
    assert_true(heap_open(&h, &w.code, 64 * KIB, ARENA_PLAIN, &why) && heap_create(&h));
    held_block slots[LIVE] = {0};
    piece_list pieces = {0};
    uint64_t sparing = 0;
    for (const trace_op *op = w.t.ops; op < w.t.ops + w.t.length; op++) {
        const void *freed = slots[op->slot].payload;
        size_t before = holes_in(&w, &h, &pieces);
        assert_int_equal(ledger_before(ledger, &w, &h, *op, freed), STATUS_OK);
        assert_true(heap_apply(&h, *op, &slots[op->slot]));
        ledger_after(ledger, *op, op->kind == OP_FREE ? freed : slots[op->slot].payload, false);
        sparing += op_allocates(*op) && holes_in(&w, &h, &pieces) >= before;
    }
    assert_int_equal(ledger_settle(ledger, &w, &h), STATUS_OK);
    heap_close(&h);
    trace_free(&w.t);
    return sparing;
}

TEST(the_ledger_agrees_exactly_with_a_walk_around_every_allocation) {
    static const char *const designs[] = {"heap=whole", "heap=whole,fit=best",
                                          "heap=whole,fit=next,split=back"};
    static const char *const workloads[] = {"steady:live=60,ops=3000,max=200",
                                            "steady:live=60,ops=3000,max=200,lifetimes=oldest",
                                            "steady:live=60,ops=3000,max=200,batch=20"};
    for (size_t i = 0; i < LENGTH_OF(designs) * LENGTH_OF(workloads); i++) {
        remainder_ledger ledger = {0};
        uint64_t sparing = keep_ledger(&ledger, designs[i / 3], workloads[i % 3]);
        assert_false(ledger.has_given_up);
        assert_in_range(sparing, 1, ledger.allocations - 1);
        assert_int_equal(ledger.remainders, sparing);
    }
}

TEST(the_ledger_gives_up_where_holes_touch) {
    remainder_ledger ledger = {0};
    keep_ledger(&ledger, "heap=whole,coalesce=none", "steady:live=60,ops=300,max=200");
    assert_true(ledger.has_given_up);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(only_a_whole_interval_decides),
        cmocka_unit_test(a_tie_is_no_win),
        cmocka_unit_test(intervals_match_published_tables),
        cmocka_unit_test(every_clause_of_every_claim_can_overturn_its_verdict),
        cmocka_unit_test(depends_says_on_what),
        cmocka_unit_test(an_unclear_condition_counts_only_if_it_leans_the_other_way),
        cmocka_unit_test(a_claim_that_says_can_needs_one_case),
        cmocka_unit_test(one_counter_example_ends_a_never),
        cmocka_unit_test(the_ledger_agrees_exactly_with_a_walk_around_every_allocation),
        cmocka_unit_test(the_ledger_gives_up_where_holes_touch),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
