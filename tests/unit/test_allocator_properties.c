/* What must hold for every explicit allocator, under the checker, on seeded random operations. */
#include "support/memory.h"
#include "tests/unit/allocator_probe.h"
#include "tests/unit/testing.h"
#include "workloads/workload.h"

#include <stdio.h>
#include <stdlib.h>

enum { SLOTS = 1024, OPTIONS_SIZE = 256 };

/* Options that are not choices get one of these values in each combination. */
static const char *sample_of(const char *key, rng *source) {
    static const struct {
        const char *key, *values[4];
    } samples[] = {
        {"threshold", {"0", "10", "50", "100"}},
        {"min_split", {"0", "0", "40", "200"}},
        {"round", {"1", "1", "24", "64"}},
        {"min", {"32", "32", "64", "256"}},
        {"size", {"1", "24", "100", "512"}},
        {"sizes", {"8x20+24x9+100x7", "512+16x30+64x8", "300x4", "40x5+40x5+1K"}},
    };
    for (size_t i = 0; i < LENGTH_OF(samples); i++) {
        if (strcmp(samples[i].key, key) == 0) return samples[i].values[rng_below(source, 4)];
    }
    fail_msg("the option %s has no sample values", key);
    return key;
}

/* Spells the numbered combination of an allocator's choices. False once past the last one. */
static bool spell_combination(const hl_option *table, size_t number, rng *source, char *text) {
    size_t length = 0;
    for (const hl_option *option = table; option->key; option++) {
        size_t choices = 1;
        for (const char *c = option->values; *c; c++) choices += *c == '|';
        const char *value = choices > 1 ? option->values : sample_of(option->key, source);
        for (size_t skip = number % choices; skip > 0; skip--) value += strcspn(value, "|") + 1;
        number /= choices;
        length += (size_t)snprintf(text + length, OPTIONS_SIZE - length, "%s%s=%.*s",
                                   length ? "," : "", option->key, (int)strcspn(value, "|"), value);
    }
    return number == 0;
}

static op_outcome apply_random(checked_heap *subject, rng *source, uint32_t slot, size_t largest,
                               unsigned filling) {
    bool is_live = subject->c.slots[slot].held.payload != NULL;
    size_t limit = subject->h.code.table.max_size;
    return checked_apply(subject,
                         random_op(source, slot, is_live, limit ? limit : largest, filling));
}

/* Fills the arena until requests fail, and keeps it there. Returns the slots that this took. */
static uint32_t exhaust(checked_heap *subject, rng *source, size_t largest) {
    uint32_t slots = 0;
    for (unsigned refusals = 0; refusals < 4;) {
        assert_true(slots < SLOTS);
        refusals += apply_random(subject, source, slots++, largest, 100) == OP_REFUSED;
        if (rng_below(source, 2)) {
            apply_random(subject, source, (uint32_t)rng_below(source, slots), largest, 40);
        }
    }
    return slots;
}

static void expect_whole_again(checked_heap *subject) {
    const char *name = subject->h.code.table.name, *options = subject->h.code.options;
    block_list holes = blocks_of_kind(&subject->h, HL_BLOCK_FREE);
    if (strcmp(name, "buddy") == 0 || strcmp(name, "fibonacci") == 0) {
        for (size_t i = 1; i < holes.count; i++) {
            assert_true(holes.first[i].size < holes.first[i - 1].size);
        }
    } else if (subject->h.code.table.flags & HL_COALESCES) {
        assert_int_equal(holes.count, 1);
    } else if (strstr(options, "coalesce=scan") || strstr(options, "coalesce=threshold")) {
        enum { TAGS_AND_ROUNDING = 16 + 64 };
        trace_op all = {.kind = OP_ALLOC, .size = holes.bytes - TAGS_AND_ROUNDING};
        assert_int_equal(checked_apply(subject, all), OP_DONE);
    }
}

static void exhaust_and_return(const char *name, const char *options, rng *source, size_t room,
                               size_t churn) {
    checked_heap subject;
    size_t capacity = room + rng_below(source, 512);
    assert_true(checked_open(&subject, name, options, capacity, SLOTS, 24));
    uint32_t slots = exhaust(&subject, source, room / 6);
    for (size_t i = 0; i < churn; i++) {
        apply_random(&subject, source, (uint32_t)rng_below(source, slots), room / 6, 30);
    }
    checked_free_all(&subject);
    expect_whole_again(&subject);
    checked_close(&subject);
}

static bool is_first_of_its_name(const design *d) {
    return d == all_designs || strcmp(d->name, d[-1].name) != 0;
}

/* Allocators with few combinations go through them several times, with other samples. */
TEST(every_combination_of_options_survives_exhaustion) {
    char options[OPTIONS_SIZE];
    for (const design *d = all_designs; d->name; d++) {
        if (!is_first_of_its_name(d)) continue;
        const hl_option *table = load_built_in(d->name, "").table.options;
        rng source = rng_seeded(1);
        for (size_t runs = 0; runs < 48;) {
            for (size_t n = 0; spell_combination(table, n, &source, options); n++, runs++) {
                exhaust_and_return(d->name, options, &source, 5000, 100);
            }
        }
    }
}

TEST(larger_heaps_survive_longer_runs) {
    rng source = rng_seeded(2);
    for (const design *d = all_designs; d->name; d++) {
        exhaust_and_return(d->name, d->options, &source, 64 * KIB, 3000);
    }
    exhaust_and_return("buddy", "tags=bitmap,min=16", &source, 64 * KIB, 3000);
}

static void expect_refusal(checked_heap *subject, trace_op op) {
    size_t extent = subject->h.space.extent;
    assert_int_equal(checked_apply(subject, op), OP_REFUSED);
    assert_int_equal(subject->h.space.extent, extent);
}

TEST(a_request_beyond_the_arena_is_refused_and_moves_nothing) {
    for (const design *d = all_designs; d->name; d++) {
        checked_heap subject;
        assert_true(checked_open(&subject, d->name, d->options, 64 * KIB, 2, AUDIT_ALWAYS));
        assert_int_equal(checked_apply(&subject, (trace_op){.kind = OP_ALLOC, .size = 9}), OP_DONE);
        for (unsigned log2 = 17; log2 <= 64; log2++) {
            for (uint64_t below = 0; below <= 40; below += below < 9 ? 1 : 15) {
                uint64_t size = (UINT64_C(2) << (log2 - 1)) - below - (log2 == 64);
                expect_refusal(&subject, (trace_op){.kind = OP_ALLOC, .slot = 1, .size = size});
                expect_refusal(&subject, (trace_op){.kind = OP_REALLOC, .size = size});
                trace_op aligned = {.kind = OP_ALIGNED, .slot = 1, .size = below ? size : 1};
                aligned.alignment_log2 = (below % 2 ? 6 : log2 - 1) & 63;
                expect_refusal(&subject, aligned);
            }
        }
        checked_close(&subject);
    }
}

TEST(a_tiny_arena_gives_no_heap_or_a_sound_one) {
    static const design whole[] = {
        {"bump", "heap=whole"},
        {"pool", "heap=whole,size=8"},
        {"freelist", "heap=whole"},
        {"explicit", "heap=whole"},
        {"seglist", "heap=whole"},
        {"tlsf", "heap=whole"},
        {"buddy", "heap=whole"},
        {"buddy", "heap=whole,tags=bitmap"},
        {"fibonacci", "heap=whole"},
        {"partitions", "sizes=8x2+32"},
        {NULL, NULL},
    };
    rng source = rng_seeded(3);
    for (size_t pass = 0; pass < 2; pass++) {
        for (const design *d = pass ? whole : all_designs; d->name; d++) {
            for (size_t capacity = 0, made = 0; capacity < 2000 && made < 16; capacity += 7) {
                checked_heap subject;
                if (checked_open(&subject, d->name, d->options, capacity, 4, AUDIT_ALWAYS)) {
                    for (uint32_t i = 0; i < 8; i++) apply_random(&subject, &source, i % 4, 40, 30);
                    made++;
                }
                checked_close(&subject);
            }
        }
    }
}

/* Both heaps hand out the same block, by offset and by size. */
static void apply_to_both(heap *a, heap *b, trace_op op, held_block *in_a, held_block *in_b) {
    assert_int_equal(heap_apply(a, op, in_a), heap_apply(b, op, in_b));
    assert_int_equal(a->space.extent, b->space.extent);
    if (!in_a->payload) return;
    assert_int_equal(in_a->payload - a->space.abi.base, in_b->payload - b->space.abi.base);
    assert_int_equal(a->code.table.usable_size(a->self, in_a->payload),
                     b->code.table.usable_size(b->self, in_b->payload));
}

static void expect_same_placement(heap *a, heap *b, size_t operations) {
    enum { LIVE = 150 };
    held_block in_a[LIVE] = {0}, in_b[LIVE] = {0};
    rng source = rng_seeded(4);
    for (size_t i = 0; i < operations; i++) {
        uint32_t slot = (uint32_t)rng_below(&source, LIVE);
        trace_op op = random_op(&source, slot, in_a[slot].payload != NULL, 1500, 25);
        apply_to_both(a, b, op, &in_a[slot], &in_b[slot]);
    }
    heap_close(a);
    heap_close(b);
}

TEST(tree_places_as_the_address_ordered_list_does) {
    const hl_option *table = load_built_in("tree", "").table.options;
    char options[OPTIONS_SIZE], listed[OPTIONS_SIZE + 16];
    rng source = rng_seeded(5);
    for (size_t n = 0; spell_combination(table, n, &source, options); n++) {
        heap tree, list;
        size_t capacity = n % 2 ? 24 * KIB : MIB;
        snprintf(listed, sizeof listed, "order=address,%s", options);
        probe_open(&tree, "tree", options, capacity);
        probe_open(&list, "explicit", listed, capacity);
        expect_same_placement(&tree, &list, 4000);
    }
}

TEST(tree_places_as_the_list_does_on_real_programs) {
    static const char *const cases[][3] = {
        {"workloads/traces/ffmpeg.hlt", "fit=first", "fit=first,order=address"},
        {"workloads/traces/git.hlt", "fit=best", "fit=best,order=address"},
    };
    for (size_t i = 0; i < LENGTH_OF(cases); i++) {
        trace t;
        problem why;
        heap tree, list;
        assert_true(workload_load(cases[i][0], &t, &why));
        probe_open(&tree, "tree", cases[i][1], GIB);
        probe_open(&list, "explicit", cases[i][2], GIB);
        held_block(*slots)[2] = new_array(t.totals.slots, sizeof *slots);
        for (const trace_op *op = t.ops; op < t.ops + smaller_of(t.length, 100000); op++) {
            apply_to_both(&tree, &list, *op, &slots[op->slot][0], &slots[op->slot][1]);
        }
        free(slots);
        heap_close(&tree);
        heap_close(&list);
        trace_free(&t);
    }
}

/* The counting table runs general code, so this also holds each specialisation against that. */
TEST(counting_does_not_change_placement) {
    char options[OPTIONS_SIZE];
    rng source = rng_seeded(6);
    for (const design *d = all_designs; d->name; d++) {
        if (!is_first_of_its_name(d)) continue;
        const hl_option *table = load_built_in(d->name, "").table.options;
        for (size_t n = 0; spell_combination(table, n, &source, options); n++) {
            if (strstr(options, "heap=whole") || strstr(options, "align=8")) continue;
            if (strstr(options, "specialise=no")) continue;
            heap timed, counted;
            hl_counters work = {0};
            probe_open(&timed, d->name, options, 24 * KIB);
            probe_open_counted(&counted, d->name, options, 24 * KIB, &work);
            expect_same_placement(&timed, &counted, 500);
            assert_true(work.searches > 0);
        }
    }
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(every_combination_of_options_survives_exhaustion),
        cmocka_unit_test(larger_heaps_survive_longer_runs),
        cmocka_unit_test(a_request_beyond_the_arena_is_refused_and_moves_nothing),
        cmocka_unit_test(a_tiny_arena_gives_no_heap_or_a_sound_one),
        cmocka_unit_test(tree_places_as_the_address_ordered_list_does),
        cmocka_unit_test(tree_places_as_the_list_does_on_real_programs),
        cmocka_unit_test(counting_does_not_change_placement),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
