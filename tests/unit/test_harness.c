/* The arena, the shadow, the statistics and the tables. */
#include "harness/arena.h"
#include "harness/checker/shadow.h"
#include "harness/statistics.h"
#include "support/files.h"
#include "support/memory.h"
#include "support/numbers.h"
#include "support/random.h"
#include "support/table.h"
#include "tests/unit/testing.h"

#include <math.h>
#include <stdlib.h>

static hl_arena *open_arena(arena *space, size_t capacity, arena_mode mode) {
    problem why;
    assert_true(arena_open(space, capacity, mode, &why));
    return &space->abi;
}

TEST(the_break_stays_in_range_and_its_peak_is_kept) {
    arena space;
    hl_arena *abi = open_arena(&space, 1001, ARENA_PLAIN);
    assert_int_equal((uintptr_t)abi->base % (2 * MIB), 0);
    assert_ptr_equal(abi->sbrk(abi, 1000), abi->base);
    assert_null(abi->sbrk(abi, 2));
    assert_null(abi->sbrk(abi, -1001));
    assert_null(abi->sbrk(abi, PTRDIFF_MAX));
    assert_null(abi->sbrk(abi, PTRDIFF_MIN));
    assert_ptr_equal(abi->sbrk(abi, -900), abi->base + 1000);
    assert_int_equal(space.extent, 100);
    assert_int_equal(space.peak_extent, 1000);
    arena_close(&space);
}

TEST(discard_takes_only_whole_pages) {
    arena space;
    size_t page = page_size();
    hl_arena *abi = open_arena(&space, 4 * page, ARENA_GUARDED);
    unsigned char *bytes = memset(abi->sbrk(abi, (ptrdiff_t)(3 * page)), 7, 3 * page);
    abi->discard(abi, bytes + 1, 3 * page - 2);
    assert_int_equal(bytes[page - 1], 7);
    assert_true(bytes[page] != 7 && bytes[page] != 0);
    assert_int_equal(bytes[2 * page], 7);
    arena_close(&space);
}

TEST(the_shadow_keeps_address_order) {
    enum { BLOCKS = 300 };
    static unsigned char memory[BLOCKS];
    static shadow_block blocks[BLOCKS];
    shadow live = {0};
    rng source = rng_seeded(1);
    for (int step = 0; step < 5000; step++) {
        size_t i = rng_below(&source, BLOCKS);
        if (blocks[i].held.origin) {
            shadow_remove(&live, &blocks[i]);
            blocks[i].held.origin = NULL;
        } else {
            blocks[i] = (shadow_block){.held.origin = &memory[i], .seed = rng_next(&source)};
            shadow_insert(&live, &blocks[i]);
        }
        const shadow_block *next = live.lowest;
        for (size_t j = 0; j < BLOCKS; j++) {
            if (!blocks[j].held.origin) continue;
            assert_ptr_equal(next, &blocks[j]);
            next = blocks[j].higher;
        }
        assert_null(next);
    }
}

static estimate median_of_first(size_t count) {
    double values[100];
    for (size_t i = 0; i < count; i++) values[i] = (double)(count - i);
    return median_with_interval(values, count);
}

/* The ranks are those of the sign test's tables. */
TEST(the_interval_of_a_median_takes_the_right_ranks) {
    static const double expected[][4] = {
        {6, 3.5, 1, 6}, {9, 5, 2, 8}, {20, 10.5, 6, 15}, {100, 50.5, 40, 61}};
    for (size_t i = 0; i < LENGTH_OF(expected); i++) {
        estimate median = median_of_first((size_t)expected[i][0]);
        assert_float_equal(median.value, expected[i][1], 0);
        assert_float_equal(median.low, expected[i][2], 0);
        assert_float_equal(median.high, expected[i][3], 0);
    }
    assert_true(isnan(median_of_first(5).low));
}

TEST(sizes_are_read_whole_or_not_at_all) {
    uint64_t bytes;
    assert_true(parse_bytes("64M", &bytes) && bytes == 64 * MIB);
    assert_true(parse_bytes("3kib", &bytes) && bytes == 3 * KIB);
    static const char *const bad[] = {"", "-1", "1.5M", "64Q", "16777216T", "18446744073709551616"};
    for (size_t i = 0; i < LENGTH_OF(bad); i++) assert_false(parse_bytes(bad[i], &bytes));
}

TEST(any_text_survives_a_csv_file) {
    static const char *const texts[] = {"a,b", "\"q\"", "two\r\nlines", "=1+1", "'=x", "-5",
                                        "'",   ""};
    table rows = table_new("text,number");
    for (size_t i = 0; i < LENGTH_OF(texts); i++) {
        table_add_row(&rows);
        table_set_text(&rows, "text", texts[i]);
        table_set_real(&rows, "number", -1.5, 1);
    }
    char *path = format_text("%s/texts.csv", scratch_folder());
    problem why;
    table read;
    assert_true(table_write_csv(&rows, path, &why));
    assert_true(table_read_csv(&read, path, &why));
    assert_int_equal(read.row_count, LENGTH_OF(texts));
    for (size_t i = 0; i < LENGTH_OF(texts); i++) {
        assert_string_equal(table_text(&read, i, "text"), texts[i]);
        assert_float_equal(table_real(&read, i, "number"), -1.5, 0);
    }
    table_free(&rows);
    table_free(&read);
    free(path);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(the_break_stays_in_range_and_its_peak_is_kept),
        cmocka_unit_test(discard_takes_only_whole_pages),
        cmocka_unit_test(the_shadow_keeps_address_order),
        cmocka_unit_test(the_interval_of_a_median_takes_the_right_ranks),
        cmocka_unit_test(sizes_are_read_whole_or_not_at_all),
        cmocka_unit_test(any_text_survives_a_csv_file),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
