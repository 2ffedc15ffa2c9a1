/* What snug does beyond the properties of every allocator. */
#include "support/memory.h"
#include "tests/unit/allocator_probe.h"
#include "tests/unit/testing.h"

#include <stdlib.h>
#include <sys/mman.h>

/* Without the check that probe_alloc adds, which is slow on a large heap. */
static unsigned char *take(heap *h, size_t size) {
    unsigned char *payload = h->code.table.alloc(h->self, size);
    assert_non_null(payload);
    return memset(payload, 0x33, size);
}

static void give(heap *h, void *ptr) {
    h->code.table.free(h->self, ptr);
}

static unsigned char **take_many(heap *h, size_t count, size_t size) {
    unsigned char **blocks = new_array(count, sizeof *blocks);
    for (size_t i = 0; i < count; i++) blocks[i] = take(h, size);
    return blocks;
}

static void fill(heap *h, size_t count, size_t size) {
    free(take_many(h, count, size));
}

static unsigned char *resize(heap *h, void *ptr, size_t size) {
    unsigned char *payload = h->code.table.realloc(h->self, ptr, size);
    assert_null(h->code.table.check(h->self));
    return payload;
}

static size_t usable(heap *h, const void *ptr) {
    return h->code.table.usable_size(h->self, ptr);
}

static size_t resident_bytes(const heap *h) {
    size_t pages = h->space.peak_extent / page_size() + 1, resident = 0;
    unsigned char *in_core = new_array(pages, 1);
    assert_int_equal(mincore(h->space.abi.base, pages * page_size(), in_core), 0);
    for (size_t page = 0; page < pages; page++) resident += in_core[page] & 1;
    free(in_core);
    return resident * page_size();
}

static void open_snug(heap *h, const char *options) {
    probe_open(h, "snug", options, 256 * MIB);
    madvise(h->space.abi.base, 256 * MIB, MADV_NOHUGEPAGE);
}

static void close_sound(heap *h) {
    assert_null(h->code.table.check(h->self));
    heap_close(h);
}

TEST(a_heap_whose_tags_fit_in_padding_pays_only_for_its_state) {
    heap h;
    open_snug(&h, "");
    fill(&h, 100, 1004);
    assert_in_range(h.space.peak_extent - 100 * (size_t)1008, 0, 96);
    close_sound(&h);
}

TEST(blocks_lose_their_tags_once_tags_cost_more_than_the_map) {
    static const size_t sizes[] = {4, 8, 16, 32, 64, 256};
    for (size_t i = 0; i < LENGTH_OF(sizes); i++) {
        heap h;
        open_snug(&h, "");
        unsigned char *first = take(&h, 60);
        assert_int_equal(usable(&h, first), 60);
        fill(&h, 100 * KIB / sizes[i], sizes[i]);
        assert_int_equal(usable(&h, first), 64);
        assert_in_range(h.space.peak_extent, 100 * KIB, 106 * KIB);
        close_sound(&h);
    }
}

TEST(a_map_that_a_small_heap_chose_does_not_cover_later_large_blocks) {
    heap h;
    open_snug(&h, "");
    fill(&h, 500, 32);
    unsigned char *large = take(&h, 8 * MIB);
    assert_in_range(blocks_of_kind(&h, HL_BLOCK_METADATA).bytes, 0, 4 * KIB);
    assert_int_equal(usable(&h, large), 8 * MIB + 12);

    fill(&h, 20000, 32);
    assert_int_equal(usable(&h, large), 8 * MIB + 16);
    close_sound(&h);
}

TEST(realloc_grows_in_place_and_packs_downwards) {
    static const char *const layouts[] = {"borders=tags", "borders=map"};
    for (size_t i = 0; i < LENGTH_OF(layouts); i++) {
        heap h;
        open_snug(&h, layouts[i]);
        unsigned char **row = take_many(&h, 4, 1000);
        assert_ptr_equal(resize(&h, row[3], 9000), row[3]);
        probe_free(&h, row[2]);
        assert_ptr_equal(resize(&h, row[1], 2000), row[1]);
        assert_ptr_equal(resize(&h, row[1], 1500), row[1]);

        probe_free(&h, row[0]);
        row[1][1499] = 7;
        assert_ptr_equal(resize(&h, row[1], 3000), row[0]);
        assert_int_equal(row[0][1499], 7);
        free(row);
        close_sound(&h);
    }
}

TEST(a_buffer_that_grows_among_passing_blocks_stays_at_the_top) {
    heap h;
    open_snug(&h, "");
    unsigned char *buffer = take(&h, 512), *passing = take(&h, 128);
    for (size_t size = 640; size <= 64 * KIB; size += 128) {
        buffer = resize(&h, buffer, size);
        unsigned char *next = take(&h, 128);
        give(&h, passing);
        passing = next;
    }
    assert_in_range(h.space.peak_extent, 64 * KIB, 66 * KIB);
    close_sound(&h);
}

TEST(small_blocks_do_not_pin_larger_ones_apart) {
    enum { PAIRS = 400 };
    heap h;
    open_snug(&h, "");
    unsigned char *larger[PAIRS];
    for (size_t i = 0; i < PAIRS; i++) take(&h, 40), larger[i] = take(&h, 600);
    for (size_t i = 0; i < PAIRS; i++) give(&h, larger[i]);
    fill(&h, PAIRS, 700);
    assert_in_range(h.space.peak_extent, 0, PAIRS * 740 * 115 / 100);
    close_sound(&h);
}

TEST(an_aligned_block_takes_a_hole_that_just_suits_it) {
    heap h;
    open_snug(&h, "");
    unsigned char *aligned = h.code.table.alloc_aligned(h.self, 256, 200);
    take(&h, 1000);
    probe_free(&h, aligned);
    assert_ptr_equal(h.code.table.alloc_aligned(h.self, 256, 200), aligned);
    close_sound(&h);
}

/* In scattered order, which leaves spares all over the heap. */
static void give_all(heap *h, unsigned char **blocks, size_t count) {
    enum { PRIME = 1000003 };
    for (size_t i = 0; i < count; i++) give(h, blocks[i * PRIME % count]);
    free(blocks);
}

TEST(memory_freed_in_one_size_serves_any_other) {
    static const size_t sizes[] = {8, 48, 100000, 16, 700};
    heap h;
    open_snug(&h, "");
    for (size_t i = 0; i < LENGTH_OF(sizes); i++) {
        give_all(&h, take_many(&h, MIB / sizes[i], sizes[i]), MIB / sizes[i]);
    }
    assert_in_range(h.space.peak_extent, MIB, MIB * 106 / 100);
    close_sound(&h);
}

TEST(large_free_ranges_go_back_to_the_kernel) {
    static const size_t sizes[] = {200, 4 * MIB};
    for (size_t i = 0; i < 2 * LENGTH_OF(sizes); i++) {
        size_t size = sizes[i / 2], count = 8 * MIB / size;
        bool is_pinned = i % 2;
        heap h;
        open_snug(&h, "");
        unsigned char **blocks = take_many(&h, count, size);
        if (is_pinned) take(&h, 5000);
        give_all(&h, blocks, count);
        assert_in_range(resident_bytes(&h), 0, 512 * KIB);
        assert_int_equal(h.space.extent > 8 * MIB * 9 / 10, is_pinned);
        close_sound(&h);
    }
}

TEST(memory_is_kept_once_giving_it_back_has_proved_wasteful) {
    heap h;
    open_snug(&h, "");
    give(&h, take(&h, 2 * MIB));
    assert_in_range(resident_bytes(&h), 0, 64 * KIB);
    give(&h, take(&h, 2 * MIB));
    assert_in_range(resident_bytes(&h), 2 * MIB, 3 * MIB);
    give(&h, take(&h, 16 * MIB));
    assert_in_range(resident_bytes(&h), 0, 64 * KIB);
    close_sound(&h);
}

TEST(a_growing_heap_gives_its_idle_holes_in_trade) {
    for (int may_return = 0; may_return < 2; may_return++) {
        enum { PAIRS = 20 };
        heap h;
        open_snug(&h, may_return ? "" : "return=no");
        unsigned char **blocks = take_many(&h, 2 * (size_t)PAIRS, 100 * KIB);
        for (size_t i = 0; i < PAIRS; i++) give(&h, blocks[2 * i]);
        take(&h, 2 * MIB);
        assert_int_equal(resident_bytes(&h) < 4400 * KIB, may_return);
        free(blocks);
        close_sound(&h);
    }
}

TEST(a_block_stops_where_its_tag_does) {
    heap h;
    probe_open(&h, "snug", "", 80 * GIB);
    assert_null(probe_alloc(&h, 16 * GIB));
    for (int i = 0; i < 3; i++) assert_non_null(probe_alloc(&h, 16 * GIB - 32));
    assert_null(probe_alloc(&h, 16 * GIB - 32));
    assert_non_null(probe_alloc(&h, 15 * GIB));
    close_sound(&h);
}

/* The other property tests stay below the size at which a heap gets its cache and ends a trial. */
TEST(a_large_heap_survives_random_operations_and_exhaustion) {
    enum { SLOTS = 6000 };
    static const char *const options[] = {"", "borders=tags", "borders=map", "cache=no"};
    rng source = rng_seeded(1);
    for (size_t i = 0; i < LENGTH_OF(options); i++) {
        checked_heap subject;
        assert_true(checked_open(&subject, "snug", options[i], 1500 * KIB, SLOTS, 2));
        size_t refusals = 0;
        for (size_t step = 0; step < 30000; step++) {
            uint32_t slot = (uint32_t)rng_below(&source, SLOTS);
            bool is_live = subject.c.slots[slot].held.payload != NULL;
            size_t largest = step < 3000 || step % 16 ? 200 : 48 * KIB;
            trace_op op = random_op(&source, slot, is_live, largest, 40);
            refusals += checked_apply(&subject, op) == OP_REFUSED;
        }
        assert_true(refusals > 0);
        checked_free_all(&subject);
        checked_close(&subject);
    }
}

typedef enum { SMALL_TAGGED, SMALL_MAPPED, LARGE_MAPPED } scene;

/* Blocks 1 and 3 of five are free. */
static unsigned char **make_row(heap *h, scene s, size_t size) {
    open_snug(h, s == SMALL_TAGGED ? "borders=tags" : "borders=map");
    if (s == LARGE_MAPPED) take(h, MIB);
    unsigned char **row = take_many(h, 5, size);
    probe_free(h, row[1]);
    probe_free(h, row[3]);
    return row;
}

static void expect_complaint(heap *h, const char *words) {
    blocks_of_kind(h, HL_BLOCK_FREE);
    const char *complaint = h->code.table.check(h->self);
    assert_contains(complaint ? complaint : "", words);
    heap_close(h);
}

/* One word of four bytes changes. Word 0 is the payload's first. */
TEST(check_names_the_broken_invariant) {
    static const struct {
        scene s;
        size_t size, block;
        int word;
        uint32_t flip;
        const char *complaint;
    } cases[] = {
        {SMALL_TAGGED, 60, 2, -1, 1, "follows-a-hole bit"},
        {SMALL_TAGGED, 60, 2, -1, 2, "lost to tags are miscounted"},
        {SMALL_TAGGED, 60, 2, -1, 1 << 20, "runs past the top"},
        {SMALL_TAGGED, 60, 2, -1, 5 << 2, "smaller than the minimum"},
        {SMALL_TAGGED, 60, 4, 15, 1, "top claims to follow a hole"},
        {SMALL_TAGGED, 60, 1, 14, 1, "two sizes disagree"},
        {SMALL_TAGGED, 60, 1, 0, 1, "next and prev links disagree"},
        {SMALL_TAGGED, 60, 1, 1, 1 << 20, "points outside the heap"},
        {SMALL_TAGGED, 20000, 1, 5, 1 << 20, "clean part"},
        {SMALL_MAPPED, 64, 1, 2, 2, "last bit"},
        {SMALL_MAPPED, 8, 1, 0, 2, "does not lead to a slot"},
        {SMALL_MAPPED, 8, 0, -2, 1 << 16, "live slots are miscounted"},
        {SMALL_MAPPED, 8, 0, -1, 1, "no class's size"},
        {SMALL_MAPPED, 8, 0, -1, 1 << 16, "disagrees with the map"},
        {LARGE_MAPPED, 64, 3, 1, 1 << 24, "cached block's link"},
        {LARGE_MAPPED, 64, 3, 1, 1, "not of its shelf's size"},
    };
    for (size_t i = 0; i < LENGTH_OF(cases); i++) {
        heap h;
        unsigned char **row = make_row(&h, cases[i].s, cases[i].size);
        ((uint32_t *)row[cases[i].block])[cases[i].word] ^= cases[i].flip;
        free(row);
        expect_complaint(&h, cases[i].complaint);
    }
}

TEST(a_double_free_of_a_slot_or_a_cached_block_is_noticed) {
    for (size_t size = 8; size <= 64; size *= 8) {
        heap h;
        unsigned char **row = make_row(&h, LARGE_MAPPED, size);
        give(&h, row[1]);
        free(row);
        expect_complaint(&h, "loop");
    }
}

TEST(every_bit_of_the_map_is_checked) {
    enum { LAST_BYTES = 24 };
    heap h;
    free(make_row(&h, SMALL_MAPPED, 200));
    unsigned char *map = arena_break(&h.space) - LAST_BYTES;
    for (size_t bit = 0; bit < 8 * (size_t)LAST_BYTES; bit++) {
        map[bit / 8] ^= (unsigned char)(1 << bit % 8);
        size_t blocks = blocks_of_kind(&h, HL_BLOCK_USED).count;
        /* A block that is cut in two is still sound, but the walk shows it. */
        assert_true(h.code.table.check(h.self) || blocks != 3);
        map[bit / 8] ^= (unsigned char)(1 << bit % 8);
    }
    close_sound(&h);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_heap_whose_tags_fit_in_padding_pays_only_for_its_state),
        cmocka_unit_test(blocks_lose_their_tags_once_tags_cost_more_than_the_map),
        cmocka_unit_test(a_map_that_a_small_heap_chose_does_not_cover_later_large_blocks),
        cmocka_unit_test(realloc_grows_in_place_and_packs_downwards),
        cmocka_unit_test(a_buffer_that_grows_among_passing_blocks_stays_at_the_top),
        cmocka_unit_test(small_blocks_do_not_pin_larger_ones_apart),
        cmocka_unit_test(an_aligned_block_takes_a_hole_that_just_suits_it),
        cmocka_unit_test(memory_freed_in_one_size_serves_any_other),
        cmocka_unit_test(large_free_ranges_go_back_to_the_kernel),
        cmocka_unit_test(memory_is_kept_once_giving_it_back_has_proved_wasteful),
        cmocka_unit_test(a_growing_heap_gives_its_idle_holes_in_trade),
        cmocka_unit_test(a_block_stops_where_its_tag_does),
        cmocka_unit_test(a_large_heap_survives_random_operations_and_exhaustion),
        cmocka_unit_test(check_names_the_broken_invariant),
        cmocka_unit_test(a_double_free_of_a_slot_or_a_cached_block_is_noticed),
        cmocka_unit_test(every_bit_of_the_map_is_checked),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
