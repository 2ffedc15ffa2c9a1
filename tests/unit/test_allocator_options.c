/* How the explicit allocators read their options, and what their tables then promise. */
#include "support/memory.h"
#include "tests/unit/allocator_probe.h"
#include "tests/unit/testing.h"

#include <sys/mman.h>

TEST(bad_options_are_rejected_with_the_reason) {
    static const char *const cases[][3] = {
        {"tlsf", "fit=best", "unknown option 'fit'; the options are peek, split, min_split, round"},
        {"explicit", "fit=good", "bad value 'good' for fit; expected first|next|best|worst"},
        {"explicit", "fit", "bad value '' for fit"},
        {"explicit", "fit=first|next", "bad value"},
        {"explicit", "fit=best,,order=size", "unknown option ''"},
        {"explicit", "fit=best,fit=first", "'fit' is given twice"},
        {"explicit", "align=4", "expected 16|8"},
        {"explicit", "round=0", "round must be between"},
        {"explicit", "round=2G", "round must be between"},
        {"explicit", "round=-1", "a whole number"},
        {"explicit", "min_split=K", "a whole number"},
        {"explicit", "min_split=18446744073709551616", "a whole number"},
        {"explicit", "min_split=17179869184G", "a whole number"},
        {"explicit", "threshold=101", "percentage"},
        {"tree", "fit=next", "expected first|best|worst"},
        {"buddy", "min=48", "power of two"},
        {"buddy", "min=16", "16 with tags=bitmap"},
        {"pow2", "min=8", "between 16 and 1G"},
        {"pool", "size=0", "size must be between"},
        {"partitions", "sizes=", "sizes must look like"},
        {"partitions", "sizes=64+", "sizes must look like"},
        {"partitions", "sizes=64x", "sizes must look like"},
        {"partitions", "sizes=64x0", "sizes must look like"},
        {"partitions", "sizes=64x2x2", "sizes must look like"},
    };
    for (size_t i = 0; i < LENGTH_OF(cases); i++) {
        const char *error = "";
        assert_null(load_built_in(cases[i][0], "").table.configure(cases[i][1], &error));
        assert_contains(error, cases[i][2]);
    }
}

TEST(the_table_tells_the_truth_about_each_configuration) {
    static const struct {
        design d;
        uint32_t flags, alignment;
        size_t max_size;
    } cases[] = {
        {{"explicit", ""}, HL_COALESCES, 16, 0},
        {{"explicit", "coalesce=forward,align=8"}, 0, 8, 0},
        {{"freelist", ""}, HL_COALESCES, 16, 0},
        {{"buddy", ""}, 0, 16, 0},
        {{"bump", ""}, HL_NO_REUSE, 16, 0},
        {{"pool", "size=2K"}, 0, 16, 2048},
        {{"partitions", "sizes=1M+64x3"}, 0, 16, MIB},
    };
    for (size_t i = 0; i < LENGTH_OF(cases); i++) {
        hl_allocator table = load_built_in(cases[i].d.name, cases[i].d.options).table;
        assert_int_equal(table.flags, cases[i].flags);
        assert_int_equal(table.alignment, cases[i].alignment);
        assert_int_equal(table.max_size, cases[i].max_size);
    }
}

static size_t resident_pages(const heap *h) {
    size_t pages = h->space.abi.capacity / page_size(), resident = 0;
    unsigned char *in_core = new_pages(pages);
    assert_int_equal(mincore(h->space.abi.base, h->space.abi.capacity, in_core), 0);
    for (size_t page = 0; page < pages; page++) resident += in_core[page] & 1;
    free_pages(in_core, pages);
    return resident;
}

TEST(a_whole_heap_takes_the_arena_but_touches_little_of_it) {
    static const design whole[] = {
        {"bump", "heap=whole"},      {"pool", "heap=whole"},
        {"freelist", "heap=whole"},  {"implicit", "heap=whole"},
        {"explicit", "heap=whole"},  {"seglist", "heap=whole"},
        {"tree", "heap=whole"},      {"tlsf", "heap=whole"},
        {"buddy", "heap=whole"},     {"buddy", "heap=whole,tags=bitmap"},
        {"fibonacci", "heap=whole"},
    };
    for (const design *d = whole; d < whole + LENGTH_OF(whole); d++) {
        heap h;
        allocator code = load_built_in(d->name, d->options);
        problem why;
        assert_true(heap_open(&h, &code, 4 * GIB, ARENA_PLAIN, &why));
        madvise(h.space.abi.base, 4 * GIB, MADV_NOHUGEPAGE);
        assert_true(heap_create(&h));
        assert_non_null(probe_alloc(&h, 100));
        assert_true(h.space.extent > 4 * GIB - 2 * KIB);
        assert_true(resident_pages(&h) < 100);
        heap_close(&h);
    }
}

/* A size or an offset that was cut to 32 bits would show here. Nothing touches the payloads. */
TEST(blocks_and_heaps_may_exceed_four_gibibytes) {
    for (const design *d = all_designs; d->name; d++) {
        if (load_built_in(d->name, d->options).table.max_size) continue;
        if (strstr(d->options, "map")) continue; /* it would copy 64 MiB of bitmap */
        heap h;
        probe_open(&h, d->name, d->options, 28 * GIB);
        unsigned char *low = probe_alloc(&h, 5 * GIB), *high = probe_alloc(&h, 5 * GIB);
        assert_true(low && high >= low + 5 * GIB);
        assert_true(h.code.table.usable_size(h.self, high) >= 5 * GIB);
        probe_free(&h, high);
        assert_ptr_equal(probe_alloc(&h, 5 * GIB), high);
        heap_close(&h);
    }
}

TEST(a_tree_heap_stops_where_its_links_do) {
    heap h;
    probe_open(&h, "tree", "heap=whole", 40 * GIB);
    assert_null(probe_alloc(&h, 32 * GIB));
    assert_non_null(probe_alloc(&h, 32 * GIB - 4 * KIB));
    probe_free(&h, probe_alloc(&h, 100));
    heap_close(&h);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(bad_options_are_rejected_with_the_reason),
        cmocka_unit_test(the_table_tells_the_truth_about_each_configuration),
        cmocka_unit_test(a_whole_heap_takes_the_arena_but_touches_little_of_it),
        cmocka_unit_test(blocks_and_heaps_may_exceed_four_gibibytes),
        cmocka_unit_test(a_tree_heap_stops_where_its_links_do),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
