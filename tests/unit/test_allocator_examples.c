/* The textbooks' worked examples, and each option's effect, on the real allocators. Sizes are in
 * units of 64 bytes and include headers. */
#include "support/memory.h"
#include "tests/unit/allocator_probe.h"
#include "tests/unit/testing.h"

#include <stdio.h>
#include <stdlib.h>

enum { UNIT = 64 };
#define LIST(...) ((const int[]){__VA_ARGS__, 0})

typedef struct {
    heap h;
    unsigned char *blocks[16];
    const unsigned char *origin; /* of the first block */
} scene;

/* The block is exactly this large, whether its tags take 8 bytes or 16. */
static unsigned char *take(scene *s, int units) {
    bool has_footer = strstr(s->h.code.options, "tags=both");
    unsigned char *payload = probe_alloc(&s->h, (size_t)units * UNIT - (has_footer ? 16 : 8));
    assert_non_null(payload);
    return payload;
}

/* Lays out blocks in a row, and frees those with a negative size, last first. */
static void lay_out(scene *s, const char *name, const char *options, const int *sizes) {
    size_t count = 0;
    probe_open(&s->h, name, options, MIB);
    for (; sizes[count]; count++) s->blocks[count] = take(s, abs(sizes[count]));
    s->origin = blocks_of_kind(&s->h, HL_BLOCK_USED).first[0].start;
    while (count-- > 0) {
        if (sizes[count] < 0) probe_free(&s->h, s->blocks[count]);
    }
}

/* Compares with "SIZE SIZE ...", or with "SIZE@OFFSET ...". */
static void expect_blocks(scene *s, hl_block_kind kind, const char *expected) {
    block_list list = blocks_of_kind(&s->h, kind);
    char text[1024] = "";
    for (size_t i = 0; i < list.count; i++) {
        const unsigned char *start = list.first[i].start;
        sprintf(text + strlen(text), "%s%g", i ? " " : "", (double)list.first[i].size / UNIT);
        if (strchr(expected, '@')) sprintf(text + strlen(text), "@%td", (start - s->origin) / UNIT);
    }
    if (strcmp(text, expected) != 0) {
        fail_msg("%s:%s has %s, not %s", s->h.code.table.name, s->h.code.options, text, expected);
    }
}

static void expect_holes(scene *s, const char *expected) {
    expect_blocks(s, HL_BLOCK_FREE, expected);
}

static void finish(scene *s, const char *holes) {
    expect_holes(s, holes);
    heap_close(&s->h);
}

static void expect_after_taking(const char *name, const char *options, const int *layout,
                                const int *requests, const char *holes) {
    scene s;
    lay_out(&s, name, options, layout);
    for (; *requests; requests++) take(&s, *requests);
    finish(&s, holes);
}

static const char *const searchers[] = {"freelist", "implicit", "explicit", "tree"};

TEST(each_fit_leaves_its_own_holes) {
    const int *three = LIST(-200, 1, -170, 1, -500, 1), *requests = LIST(100, 50, 400);
    const int *small = LIST(-20, 1, -15, 1, -100, 1);
    for (size_t i = 0; i < LENGTH_OF(searchers); i++) {
        const char *name = searchers[i];
        expect_after_taking(name, "fit=first", three, requests, "50 170 100");
        expect_after_taking(name, "fit=best", three, requests, "200 20 100");
        expect_after_taking(name, "fit=first", small, LIST(10), "10 15 100");
        expect_after_taking(name, "fit=best", small, LIST(10), "20 5 100");
        expect_after_taking(name, "fit=worst", small, LIST(10), "20 15 90");
        if (strcmp(name, "tree") == 0) continue;
        expect_after_taking(name, "fit=next", three, requests, "100 120 100");
        expect_after_taking(name, "fit=next", three, LIST(300, 50, 50), "150 120 200");
        expect_after_taking(name, "fit=next,rover=stay", three, LIST(300, 50, 50), "200 170 100");
    }
    expect_after_taking("explicit", "order=size,fit=best", small, LIST(10), "20 5 100");
    expect_after_taking("explicit", "order=size,fit=worst", small, LIST(10), "20 15 90");
}

TEST(freelist_keeps_holes_in_address_order_and_merges_both_sides) {
    scene s;
    lay_out(&s, "freelist", "", LIST(-1024));
    unsigned char *a = take(&s, 20);
    expect_holes(&s, "1004");
    unsigned char *b = take(&s, 32);
    expect_holes(&s, "972");
    probe_free(&s.h, a);
    expect_holes(&s, "20 972");
    probe_free(&s.h, b);
    finish(&s, "1024");
}

static const char *const splitters[] = {"freelist", "implicit", "explicit",
                                        "seglist",  "tree",     "tlsf"};

TEST(a_sliver_goes_with_the_block) {
    for (size_t i = 0; i < LENGTH_OF(splitters); i++) {
        scene s;
        lay_out(&s, splitters[i], "align=8", LIST(-4, 1));
        assert_ptr_equal(probe_alloc(&s.h, 4 * UNIT - 16), s.blocks[0]);
        expect_blocks(&s, HL_BLOCK_USED, "4 1");
        finish(&s, "");

        expect_after_taking(splitters[i], "min_split=128", LIST(-8, 1), LIST(6), "2");
        expect_after_taking(splitters[i], "min_split=129", LIST(-8, 1), LIST(6), "");
    }
}

TEST(split_chooses_the_end_and_round_the_size) {
    for (size_t i = 0; i < LENGTH_OF(splitters); i++) {
        expect_after_taking(splitters[i], "split=front", LIST(-8, 1), LIST(3), "5@3");
        expect_after_taking(splitters[i], "split=back", LIST(-8, 1), LIST(3), "5@0");

        heap h;
        probe_open(&h, splitters[i], "round=200", MIB);
        assert_int_equal(h.code.table.usable_size(h.self, probe_alloc(&h, 1)), 200);
        assert_int_equal(h.code.table.usable_size(h.self, probe_alloc(&h, 401)), 600);
        heap_close(&h);
    }
}

static void expect_after_freeing(const char *name, const char *options, size_t which,
                                 const char *holes) {
    scene s;
    lay_out(&s, name, options, LIST(-30, 40, 40, -20, 45, -30));
    probe_free(&s.h, s.blocks[which]);
    finish(&s, holes);
}

TEST(boundary_tags_merge_with_either_neighbour_or_both) {
    static const design tagged[] = {
        {"implicit", ""}, {"implicit", "tags=both"},
        {"explicit", ""}, {"explicit", "tags=both"},
        {"seglist", ""},  {"tree", ""},
        {"tlsf", ""},     {"freelist", ""},
    };
    for (const design *d = tagged; d < tagged + LENGTH_OF(tagged); d++) {
        expect_after_freeing(d->name, d->options, 1, "70 20 30");
        expect_after_freeing(d->name, d->options, 2, "30 60 30");
        expect_after_freeing(d->name, d->options, 4, "30 95");
    }
}

TEST(deferred_merges_happen_when_the_policy_says) {
    static const char *const names[] = {"implicit", "explicit", "seglist"};
    const int *row = LIST(-2, -2, -2, 94);
    for (size_t i = 0; i < LENGTH_OF(names); i++) {
        expect_after_freeing(names[i], "coalesce=forward", 4, "30 20 75");
        expect_after_freeing(names[i], "coalesce=scan", 4, "30 20 45 30");
        expect_after_taking(names[i], "coalesce=none", row, LIST(5), "2 2 2");
        expect_after_taking(names[i], "coalesce=scan", row, LIST(5), "1");
        expect_after_taking(names[i], "coalesce=threshold,threshold=5", row, LIST(5), "1");
        expect_after_taking(names[i], "coalesce=threshold,threshold=6", row, LIST(5), "2 2 2");
    }
}

TEST(order_decides_which_block_comes_first) {
    static const struct {
        const char *options;
        size_t chosen;
    } cases[] = {{"order=fifo", 2}, {"order=lifo", 4}, {"order=address", 0}, {"order=size", 6}};
    static const size_t freed[] = {2, 0, 6, 4};
    for (size_t i = 0; i < 2 * LENGTH_OF(cases); i++) {
        scene s;
        lay_out(&s, i % 2 ? "seglist" : "explicit", cases[i / 2].options,
                LIST(67, 1, 66, 1, 65, 1, 64, 1));
        for (size_t j = 0; j < LENGTH_OF(freed); j++) probe_free(&s.h, s.blocks[freed[j]]);
        assert_ptr_equal(take(&s, 10), s.blocks[cases[i / 2].chosen]);
        heap_close(&s.h);
    }
}

TEST(size_classes_approximate_best_fit) {
    expect_after_taking("seglist", "classes=fine", LIST(-7, 1, -5, 1), LIST(4), "7 1");
    expect_after_taking("seglist", "classes=pow2", LIST(-7, 1, -5, 1), LIST(4), "3 5");
    expect_after_taking("tlsf", "peek=yes", LIST(-65, 1, -68, 1), LIST(65), "68");
    expect_after_taking("tlsf", "peek=no", LIST(-65, 1, -68, 1), LIST(65), "65 3");
}

static const char *const buddy_tags[] = {"tags=header", "tags=bitmap", "tags=code"};

TEST(buddies_split_and_merge_back) {
    for (size_t i = 0; i < LENGTH_OF(buddy_tags); i++) {
        scene s;
        lay_out(&s, "buddy", buddy_tags[i], LIST(-1024));
        unsigned char *a = take(&s, 24), *b = take(&s, 44), *c = take(&s, 54);
        expect_blocks(&s, HL_BLOCK_USED, "32@0 64@64 64@128");
        probe_free(&s.h, b);
        probe_free(&s.h, a);
        expect_holes(&s, "128@0 64@192 256@256 512@512");
        probe_free(&s.h, c);
        finish(&s, "1024@0");

        expect_after_taking("buddy", buddy_tags[i], LIST(32, -16), LIST(2), "2@34 4@36 8@40");
    }
}

TEST(buddy_merges_cascade_but_only_between_buddies) {
    for (size_t i = 0; i < LENGTH_OF(buddy_tags); i++) {
        scene s;
        lay_out(&s, "buddy", buddy_tags[i], LIST(16, -4, -1, 1, -2, 8));
        expect_holes(&s, "4@16 1@20 2@22");
        probe_free(&s.h, s.blocks[3]);
        finish(&s, "8@16");

        lay_out(&s, "buddy", buddy_tags[i], LIST(64, 8, -8, -8, 8));
        expect_holes(&s, "8@72 8@80");
        probe_free(&s.h, s.blocks[4]);
        finish(&s, "8@72 16@80");
    }
}

TEST(buddy_heaps_grow_by_the_least_that_completes_a_block) {
    for (size_t i = 0; i < LENGTH_OF(buddy_tags); i++) {
        expect_after_taking("buddy", buddy_tags[i], LIST(1), LIST(8), "1@1 2@2 4@4");
        expect_after_taking("buddy", buddy_tags[i], LIST(8, -2), LIST(8), "");
    }
}

TEST(a_code_tag_is_the_path_from_the_root) {
    scene s;
    lay_out(&s, "buddy", "tags=code", LIST(4096, 2048, 2048)); /* of 16384 units */
    const size_t paths[] = {04, 012, 013};                     /* 100, 1010 and 1011 */
    for (size_t i = 0; i < 3; i++) assert_int_equal(((size_t *)s.blocks[i])[-1] >> 3, paths[i]);
    heap_close(&s.h);
}

/* Its unit is 16 bytes. */
TEST(fibonacci_splits_into_the_two_sizes_below) {
    heap h;
    probe_open(&h, "fibonacci", "", MIB);
    probe_free(&h, probe_alloc(&h, 34 * 16 - 8));
    void *two = probe_alloc(&h, 2 * 16 - 8);
    block_list holes = blocks_of_kind(&h, HL_BLOCK_FREE);
    assert_int_equal(holes.count, 3);
    const size_t units[] = {21, 8, 3};
    for (size_t i = 0; i < 3; i++) assert_int_equal(holes.first[i].size, units[i] * 16);

    probe_free(&h, two);
    probe_alloc(&h, 55 * 16 - 8);
    assert_int_equal(blocks_of_kind(&h, HL_BLOCK_FREE).count, 0);
    heap_close(&h);
}

TEST(fibonacci_takes_the_smallest_size_that_fits) {
    heap h;
    probe_open(&h, "fibonacci", "", 4 * GIB);
    for (size_t below = 3, units = 5; units < 50000000; units += below, below = units - below) {
        void *exact = probe_alloc(&h, units * 16 - 8), *above = probe_alloc(&h, below * 16 - 7);
        assert_int_equal(h.code.table.usable_size(h.self, exact), units * 16 - 8);
        assert_int_equal(h.code.table.usable_size(h.self, above), units * 16 - 8);
        probe_free(&h, exact);
        probe_free(&h, above);
    }
    heap_close(&h);
}

TEST(pow2_doubles_an_exact_power_and_never_splits_or_merges) {
    scene s;
    probe_open(&s.h, "pow2", "", MIB);
    for (size_t payload = 64; payload <= 512; payload *= 2) probe_alloc(&s.h, payload);
    expect_blocks(&s, HL_BLOCK_USED, "2 4 8 16");
    heap_close(&s.h);

    expect_after_taking("pow2", "", LIST(-16, -4, -4), LIST(2), "16 4");
    expect_after_taking("pow2", "", LIST(-4, -4), LIST(8), "4 4");
    expect_after_taking("pow2", "min=256", LIST(-1, -1), LIST(8), "4 4");
}

TEST(bump_takes_back_only_the_topmost_block) {
    scene s;
    lay_out(&s, "bump", "", LIST(-2, 2, -2));
    assert_ptr_equal(take(&s, 1), s.blocks[2]);
    expect_blocks(&s, HL_BLOCK_USED, "2@2 1@4");
    heap_close(&s.h);
}

TEST(pool_blocks_have_no_headers_and_return_in_lifo_order) {
    scene s;
    lay_out(&s, "pool", "size=192", LIST(-1, -3, 2));
    expect_holes(&s, "3@0 3@3");
    assert_ptr_equal(probe_alloc(&s.h, 192), s.origin);
    assert_null(probe_alloc(&s.h, 193));
    heap_close(&s.h);
}

TEST(a_request_takes_the_smallest_free_partition) {
    scene s;
    probe_open(&s.h, "partitions", "sizes=1K+128x2+512", MIB);
    take(&s, 3);
    expect_holes(&s, "2 2 16");
    for (int i = 0; i < 3; i++) take(&s, 1);
    assert_null(probe_alloc(&s.h, 1));
    finish(&s, "");
}

TEST(realloc_stays_in_place_where_the_design_allows) {
    static const design more[] = {{"buddy", ""}, {"buddy", "tags=bitmap"}, {"fibonacci", ""}};
    for (size_t i = 0; i < LENGTH_OF(splitters) + LENGTH_OF(more); i++) {
        design d = i < LENGTH_OF(more) ? more[i] : (design){splitters[i - LENGTH_OF(more)], ""};
        scene s;
        lay_out(&s, d.name, d.options, LIST(32, 32));
        const hl_allocator *table = &s.h.code.table;
        assert_ptr_equal(table->realloc(s.h.self, s.blocks[0], 100), s.blocks[0]);
        assert_in_range(table->usable_size(s.h.self, s.blocks[0]), 100, 128);
        assert_ptr_equal(table->realloc(s.h.self, s.blocks[0], 2000), s.blocks[0]);
        if (i >= LENGTH_OF(more)) {
            assert_ptr_equal(table->realloc(s.h.self, s.blocks[1], 9000), s.blocks[1]);
        }
        heap_close(&s.h);
    }
}

/* Two holes among five blocks; takes from the far one, then frees the block between them. */
static void expect_work(const char *name, const char *options, uint64_t inspected) {
    scene s;
    hl_counters work;
    probe_open_counted(&s.h, name, options, MIB, &work);
    const int sizes[] = {1, 2, 1, 8, 1};
    for (size_t i = 0; i < LENGTH_OF(sizes); i++) s.blocks[i] = take(&s, sizes[i]);
    probe_free(&s.h, s.blocks[3]);
    probe_free(&s.h, s.blocks[1]);

    work = (hl_counters){0};
    probe_free(&s.h, take(&s, 4));
    probe_free(&s.h, s.blocks[2]);
    hl_counters expected = {.searches = 1, .inspected = inspected, .splits = 1, .merges = 3};
    assert_memory_equal(&work, &expected, sizeof work);
    finish(&s, "11");
}

TEST(the_counters_count_what_happened) {
    expect_work("implicit", "", 4);
    expect_work("implicit", "fit=best", 5);
    expect_work("freelist", "", 2);
    expect_work("explicit", "", 2);
    expect_work("explicit", "order=fifo", 1);
    expect_work("seglist", "", 1);
    expect_work("tlsf", "", 1);

    scene s;
    hl_counters work = {0};
    probe_open_counted(&s.h, "buddy", "", MIB, &work);
    probe_free(&s.h, take(&s, 16));
    probe_free(&s.h, take(&s, 2));
    assert_true(work.searches == 2 && work.splits == 3 && work.merges == 3);
    heap_close(&s.h);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(each_fit_leaves_its_own_holes),
        cmocka_unit_test(freelist_keeps_holes_in_address_order_and_merges_both_sides),
        cmocka_unit_test(a_sliver_goes_with_the_block),
        cmocka_unit_test(split_chooses_the_end_and_round_the_size),
        cmocka_unit_test(boundary_tags_merge_with_either_neighbour_or_both),
        cmocka_unit_test(deferred_merges_happen_when_the_policy_says),
        cmocka_unit_test(order_decides_which_block_comes_first),
        cmocka_unit_test(size_classes_approximate_best_fit),
        cmocka_unit_test(buddies_split_and_merge_back),
        cmocka_unit_test(buddy_merges_cascade_but_only_between_buddies),
        cmocka_unit_test(buddy_heaps_grow_by_the_least_that_completes_a_block),
        cmocka_unit_test(a_code_tag_is_the_path_from_the_root),
        cmocka_unit_test(fibonacci_splits_into_the_two_sizes_below),
        cmocka_unit_test(fibonacci_takes_the_smallest_size_that_fits),
        cmocka_unit_test(pow2_doubles_an_exact_power_and_never_splits_or_merges),
        cmocka_unit_test(bump_takes_back_only_the_topmost_block),
        cmocka_unit_test(pool_blocks_have_no_headers_and_return_in_lifo_order),
        cmocka_unit_test(a_request_takes_the_smallest_free_partition),
        cmocka_unit_test(realloc_stays_in_place_where_the_design_allows),
        cmocka_unit_test(the_counters_count_what_happened),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
