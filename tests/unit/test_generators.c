/* The generators' shapes, transforms and options, and the traces that their names stand for. */
#include "tests/unit/generated.h"

#include "support/memory.h"
#include "workloads/profile.h"

#include <inttypes.h>
#include <stdlib.h>

static uint64_t hash_of(const char *spec) {
    trace t = generated(spec);
    uint64_t hash = trace_hash(&t);
    trace_free(&t);
    return hash;
}

static int64_t blocks_after(const trace *t, size_t ops) {
    int64_t blocks = 0;
    for (size_t i = 0; i < ops; i++) {
        blocks += op_allocates(t->ops[i]) - (t->ops[i].kind == OP_FREE);
    }
    return blocks;
}

/* Published results name these traces, so a value here never changes. */
TEST(names_give_the_same_traces_everywhere) {
    static const struct {
        const char *spec;
        uint64_t hash;
    } pinned[] = {
        {"steady:live=1000,ops=100000,seed=1", 0x2d353a25c84b3a1b},
        {"steady:ops=9000,seed=2,batch=9,lifetimes=newest,sizes=zipf,skew=0.7", 0x505d996d214985e0},
        {"steady:ops=9000,lifetimes=young,sizes=lognormal,median=1T,sigma=3", 0xc87f61058356f86d},
        {"steady:ops=9000,lifetimes=exponential,sizes=exponential,mean=1T", 0x8376d236afca75b6},
        {"knuth:ops=9000,sizes=s3", 0x91d98e612f0669b2},
        {"ramp:ops=9000,live=500,sizes=s2,lifetimes=oldest", 0x521f0e48202a9872},
        {"peaks:ops=9000,live=300,sizes=bimodal,lifetimes=uniform", 0xa7303c78a131216e},
        {"plateau:ops=9000,sizes=pow2plus1", 0x7df49a89078d5e9c},
        {"phases:ops=9000,factor=1.3,sizes=s1", 0x9ae56acfea449f40},
        {"growth:ops=9000", 0x0d535b0d96546124},
        {"fill:past=64K,from=[knuth:ops=100]", 0x6687d6c8a389bb28},
        {"alternating", 0xbca6b9d3f2b5e8e2},
        {"shuffle:of=[growth:ops=9000]", 0x4cc08d6964e3d452},
    };
    int changed = 0;
    for (size_t i = 0; i < LENGTH_OF(pinned); i++) {
        uint64_t hash = hash_of(pinned[i].spec);
        if (hash == pinned[i].hash) continue;
        print_error("%s gives 0x%016" PRIx64 "\n", pinned[i].spec, hash);
        changed++;
    }
    assert_int_equal(changed, 0);
    assert_int_equal(hash_of("steady"), pinned[0].hash);
    assert_int_not_equal(hash_of("steady:seed=2"), pinned[0].hash);
}

TEST(every_shape_has_exactly_its_length_with_every_lifetime) {
    const char *shapes[] = {"steady", "ramp", "peaks", "plateau", "phases", "growth"};
    const char *lifetimes[] = {"random", "oldest", "newest", "uniform", "exponential", "young"};
    const int lengths[] = {1, 2, 7, 500, 1001}, lives[] = {1, 30};
    for (size_t i = 0; i < 6 * 6 * 5 * 2; i++) {
        int ops = lengths[i / 36 % 5];
        char *spec = format_text("%s:lifetimes=%s,ops=%d,live=%d", shapes[i % 6],
                                 lifetimes[i / 6 % 6], ops, lives[i / 180]);
        trace t = generated(spec);
        assert_int_equal(t.length, ops);
        assert_int_equal(t.totals.ops, ops);
        trace_free(&t);
        free(spec);
    }
}

TEST(steady_holds_its_level) {
    trace t = generated("steady:live=50,ops=1000");
    for (size_t at = 50; at <= 1000; at++) assert_int_equal(blocks_after(&t, at), 50 - at % 2);
    trace_free(&t);
}

TEST(a_ramp_is_a_straight_line) {
    trace t = generated("ramp:live=1000,ops=10000");
    for (size_t at = 0; at <= 10000; at += 500)
        assert_near(blocks_after(&t, at), (double)at / 10, 1);
    trace_free(&t);
}

TEST(peaks_rise_and_fall) {
    trace t = generated("peaks:live=100,valley=20,peaks=3,ops=6000");
    assert_int_equal(t.totals.peak_blocks, 100);
    for (size_t at = 1000; at <= 6000; at += 1000) {
        assert_near(blocks_after(&t, at), at % 2000 ? 100 : 20, 1);
    }
    trace_free(&t);
}

TEST(a_plateau_keeps_its_early_blocks_to_the_end) {
    trace t = generated("plateau:live=200,temporary=10,ops=10000");
    trace_profile profile = profile_of(&t);
    uint64_t lasting = 0;
    for (size_t i = 0; i < profile.lifetimes.distinct; i++) {
        tally_entry entry = profile.lifetimes.entries[i];
        if (entry.value > 4000) lasting += entry.count;
    }
    assert_int_equal(lasting, 200);
    assert_int_equal(t.totals.peak_blocks, 210);
    assert_int_equal(profile.final_blocks, 0);
    profile_free(&profile);
    trace_free(&t);
}

TEST(phases_change_size_and_leave_survivors) {
    trace t = generated("phases:live=100,phases=3,factor=4,keep=0.2,size=10,ops=3000");
    const uint64_t size_in_phase[] = {10, 40, 160};
    for (size_t i = 0; i < t.length; i++) {
        if (op_allocates(t.ops[i])) assert_int_equal(t.ops[i].size, size_in_phase[i / 1000]);
    }
    assert_int_equal(t.totals.peak_live, 20 * 10 + 20 * 40 + 100 * 160);
    trace_free(&t);
}

TEST(a_buffer_grows_to_its_limit_and_starts_again) {
    trace t = generated("growth:live=1,size=10,factor=2,step=1,limit=87,ops=6");
    const uint64_t sizes[] = {10, 21, 43, 87, 0, 10};
    for (size_t i = 0; i < t.length; i++) assert_int_equal(op_size(t.ops[i]), sizes[i]);
    assert_int_equal(t.totals.by_kind[OP_REALLOC], 3);
    trace_free(&t);
}

TEST(fill_ends_just_past_its_size) {
    trace t = generated("fill:past=10000,size=100,churn=3");
    assert_int_equal(t.totals.peak_live, 10100);
    assert_int_equal(t.totals.by_kind[OP_FREE], 3 * 100);
    trace_free(&t);
}

TEST(alternating_frees_every_other_block) {
    trace t = generated("alternating:pairs=2,pin=8,hole=100,larger=150,rounds=2");
    const uint64_t sizes[] = {100, 8, 100, 8, 0, 0, 150, 150, 0, 0, 0, 0};
    assert_int_equal(t.length, 24);
    for (size_t i = 0; i < t.length; i++) assert_int_equal(op_size(t.ops[i]), sizes[i % 12]);
    assert_int_equal(t.totals.peak_live, 2 * (8 + 150));
    trace_free(&t);
}

TEST(first_keeps_the_beginning) {
    assert_int_equal(hash_of("first:of=[growth:ops=900,seed=3],ops=500"),
                     hash_of("growth:ops=500,seed=3"));
    assert_int_equal(hash_of("first:ops=999,of=[first:ops=40,of=knuth:seed=3]"),
                     hash_of("knuth:ops=40,seed=3"));
}

/* A sum over blocks, whatever their order, of every event's size and its delay since birth. */
static uint64_t digest_of_lives(const char *spec) {
    trace t = generated(spec);
    uint64_t *birth = new_array(t.totals.slots, sizeof *birth);
    uint64_t *story = new_array(t.totals.slots, sizeof *story);
    uint64_t now = 0, digest = 0;
    for (size_t i = 0; i < t.length; i++) {
        trace_op op = t.ops[i];
        if (op_allocates(op)) birth[op.slot] = ++now, story[op.slot] = 0;
        story[op.slot] = scramble(scramble(story[op.slot] + op_size(op)) + now - birth[op.slot]);
        digest += story[op.slot];
    }
    free(birth);
    free(story);
    trace_free(&t);
    return digest;
}

TEST(a_shuffle_keeps_each_blocks_sizes_and_lifetime) {
    const char *sources[] = {"growth:ops=5000", "plateau:ops=5000", "ramp:ops=1", "alternating"};
    for (size_t i = 0; i < LENGTH_OF(sources); i++) {
        char *spec = format_text("shuffle:of=%s", sources[i]);
        assert_int_equal(digest_of_lives(spec), digest_of_lives(sources[i]));
        free(spec);
    }
}

TEST(a_shuffle_mixes_the_phases) {
    trace t = generated("shuffle:of=[phases:phases=2,live=10,size=10,ops=8000]");
    double late = 0, all = 0;
    for (size_t i = 0; i < t.length / 2; i++) {
        all += op_allocates(t.ops[i]);
        late += op_size(t.ops[i]) == 20;
    }
    assert_near(late / all, 0.5, 0.04);
    trace_free(&t);
}

TEST(mistakes_are_refused_with_what_is_valid) {
    static const char *const cases[][2] = {
        {"stedy", "unknown generator 'stedy'; the generators are steady, "},
        {"steady:liv=3", "steady: unknown option 'liv'; the options are live, batch, ops, seed"},
        {"steady:sizes=normal", "it is one of uniform|fixed|exponential"},
        {"steady:live=0", "live cannot be '0'; it is a whole number from 1 to"},
        {"steady:ops=-5", "ops cannot be '-5'"},
        {"steady:ops=500000001", "from 1 to 500000000"},
        {"steady:seed=18446744073709551616", "seed cannot be"},
        {"steady:live", "live needs a value"},
        {"steady:live=1,live=2", "live is given twice"},
        {"steady:min=2000", "min (2000) is above max (1024)"},
        {"steady:sigma=2", "sigma has no effect"},
        {"steady:lifetimes=uniform,batch=2", "batch has no effect"},
        {"steady:sizes=lognormal,sigma=nan", "it is a number from 0 to 10"},
        {"steady:sizes=zipf,max=1G", "scale them with unit"},
        {"steady:sizes=pow2plus1,min=18,max=32", "no power of two plus one"},
        {"steady:sizes=trace", "name a workload"},
        {"steady:size=1000000T", "more than 2^64 bytes"},
        {"fill:past=1T", "more than 500 million operations"},
        {"first", "of=WORKLOAD"},
        {"first:of=[steady", "never closed"},
        {"shuffle:of=steady:live=5,seed=2", "put the value in [brackets]"},
        {"shuffle:of=steady:liv=5", "unknown option 'liv'"},
    };
    for (size_t i = 0; i < LENGTH_OF(cases); i++) {
        trace t;
        problem why;
        assert_false(generator_run(cases[i][0], &t, &why));
        assert_contains(why.text, cases[i][1]);
    }
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(names_give_the_same_traces_everywhere),
        cmocka_unit_test(every_shape_has_exactly_its_length_with_every_lifetime),
        cmocka_unit_test(steady_holds_its_level),
        cmocka_unit_test(a_ramp_is_a_straight_line),
        cmocka_unit_test(peaks_rise_and_fall),
        cmocka_unit_test(a_plateau_keeps_its_early_blocks_to_the_end),
        cmocka_unit_test(phases_change_size_and_leave_survivors),
        cmocka_unit_test(a_buffer_grows_to_its_limit_and_starts_again),
        cmocka_unit_test(fill_ends_just_past_its_size),
        cmocka_unit_test(alternating_frees_every_other_block),
        cmocka_unit_test(first_keeps_the_beginning),
        cmocka_unit_test(a_shuffle_keeps_each_blocks_sizes_and_lifetime),
        cmocka_unit_test(a_shuffle_mixes_the_phases),
        cmocka_unit_test(mistakes_are_refused_with_what_is_valid),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
