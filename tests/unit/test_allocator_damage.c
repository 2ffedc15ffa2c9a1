/* `check` names what a wrong program did to the heap, and neither it nor `walk` crashes on it. */
#include "support/memory.h"
#include "tests/unit/allocator_probe.h"
#include "tests/unit/testing.h"

enum { BLOCKS = 9, PAYLOAD = 200 };

typedef struct {
    heap h;
    unsigned char *blocks[BLOCKS];
} row;

/* Equal blocks full of the user's bytes, of which those in `freed` are freed, lowest first. */
static void make_row(row *r, design d, unsigned freed) {
    probe_open(&r->h, d.name, d.options, 64 * KIB);
    for (size_t i = 0; i < BLOCKS; i++) {
        r->blocks[i] = probe_alloc(&r->h, PAYLOAD);
        memset(r->blocks[i], 0x33, r->h.code.table.usable_size(r->h.self, r->blocks[i]));
    }
    for (size_t i = 0; i < BLOCKS; i++) {
        if (freed >> i & 1) probe_free(&r->h, r->blocks[i]);
    }
}

static const char *complaint_about(row *r) {
    blocks_of_kind(&r->h, HL_BLOCK_FREE);
    return r->h.code.table.check(r->h.self);
}

static bool has_headers(design d) {
    return strcmp(d.name, "pool") != 0 && strcmp(d.name, "partitions") != 0 &&
           !strstr(d.options, "map");
}

static void expect_verdict_on_stray_write(design d, size_t which, bool after, int byte,
                                          size_t length) {
    row r;
    make_row(&r, d, 0);
    unsigned char *payload = r.blocks[which];
    size_t usable = r.h.code.table.usable_size(r.h.self, payload);
    memset(after ? payload + usable : payload - length, byte, length);
    if ((complaint_about(&r) != NULL) != has_headers(d)) {
        fail_msg("%s:%s misjudges %zu bytes of %#x %s block %zu", d.name, d.options, length, byte,
                 after ? "after" : "before", which);
    }
    heap_close(&r.h);
}

TEST(a_write_between_live_blocks_harms_only_tags_that_are_kept_there) {
    for (const design *d = all_designs; d->name; d++) {
        for (int after = 0; after < 2; after++) {
            expect_verdict_on_stray_write(*d, 1, after, 0x00, 8);
            expect_verdict_on_stray_write(*d, 1, after, 0xff, 8);
            expect_verdict_on_stray_write(*d, 1, after, 0xfe, 1);
        }
    }
    expect_verdict_on_stray_write((design){"buddy", "tags=bitmap"}, 0, false, 0xff, 64);
    expect_verdict_on_stray_write((design){"buddy", "tags=bitmap"}, BLOCKS - 1, true, 0xff, 64);
}

TEST(a_write_after_free_is_noticed) {
    for (const design *d = all_designs; d->name; d++) {
        if (strcmp(d->name, "bump") == 0 || strcmp(d->name, "implicit") == 0)
            continue; /* no links */
        row r;
        make_row(&r, *d, 1 << 1);
        memset(r.blocks[1], 0x41, 8);
        assert_contains(complaint_about(&r), "link");
        heap_close(&r.h);
    }
}

/* Overwrites one word at a time with what is most likely to mislead: another of the heap's words,
 * a pointer into it, or itself with one bit changed. */
TEST(check_and_walk_survive_any_damaged_word) {
    rng source = rng_seeded(1);
    for (const design *d = all_designs; d->name; d++) {
        row r;
        make_row(&r, *d, 0252);
        uintptr_t first = (uintptr_t)blocks_of_kind(&r.h, HL_BLOCK_USED).first[0].start;
        size_t *words = (size_t *)round_up_to(first, sizeof *words);
        size_t count = (size_t)(arena_break(&r.h.space) - (unsigned char *)words) / sizeof *words;
        size_t noticed = 0;
        for (size_t i = 0; i < smaller_of(count, 600) * 12; i++) {
            size_t *word = &words[i / 12], original = *word;
            size_t *other = &words[rng_below(&source, count)];
            size_t flipped = original ^ (size_t)1 << rng_below(&source, i % 2 ? 64 : 12);
            *word = i % 4 == 0 ? *other : i % 4 == 1 ? (uintptr_t)other : flipped;
            noticed += complaint_about(&r) != NULL;
            *word = original;
        }
        assert_true(noticed > 0);
        assert_null(complaint_about(&r));
        heap_close(&r.h);
    }
}

/* In a row where blocks 1, 3 and 5 are free, one word changes. Word 0 is the payload's first. */
TEST(check_names_the_broken_invariant) {
    static const struct {
        design d;
        size_t block;
        int word;
        size_t flip;
        const char *complaint;
    } cases[] = {
        {{"implicit", ""}, 2, -1, 2, "previous-in-use bit"},
        {{"implicit", ""}, 2, -2, 16, "header and footer disagree"},
        {{"implicit", ""}, 2, -1, 8, "multiple of the alignment"},
        {{"implicit", ""}, 2, -1, 208, "smaller than the minimum"},
        {{"implicit", ""}, 2, -1, 1 << 20, "runs past the end"},
        {{"implicit", ""}, 0, -2, 1, "tag before the first block"},
        {{"implicit", ""}, 8, 25, 1, "tag after the last block"},
        {{"explicit", ""}, 3, 1, 16, "next and prev links disagree"},
        {{"explicit", ""}, 3, 0, 1 << 20, "points outside the heap"},
        {{"tree", ""}, 1, 1, 1, "height or largest size"},
        {{"freelist", ""}, 7, -1, 1, "a free block is not listed"},
        {{"freelist", ""}, 3, -1, 1, "listed that is not a free block"},
        {{"pow2", ""}, 2, -1, 1 << 12, "impossible list"},
        {{"pow2", ""}, 2, -1, 2, "impossible flags"},
        {{"pow2", ""}, 2, -1, 4, "second header"},
        {{"buddy", ""}, 2, -1, 1, "two buddies are both free"},
        {{"buddy", ""}, 1, -1, 8, "not aligned to its size"},
        {{"buddy", "tags=code"}, 2, -1, 8, "another block's path"},
        {{"fibonacci", ""}, 2, -1, 1 << 16, "rank does not match"},
        {{"pool", ""}, 3, 0, 8, "does not point at a slot"},
    };
    for (size_t i = 0; i < LENGTH_OF(cases); i++) {
        row r;
        make_row(&r, cases[i].d, 052);
        ((size_t *)r.blocks[cases[i].block])[cases[i].word] ^= cases[i].flip;
        const char *complaint = complaint_about(&r);
        assert_contains(complaint ? complaint : "", cases[i].complaint);
        heap_close(&r.h);
    }
}

TEST(a_double_free_is_noticed_in_lists_without_back_links) {
    static const design singly_linked[] = {{"pool", ""}, {"pow2", ""}};
    for (size_t i = 0; i < LENGTH_OF(singly_linked); i++) {
        row r;
        make_row(&r, singly_linked[i], 052);
        r.h.code.table.free(r.h.self, r.blocks[3]);
        assert_non_null(complaint_about(&r));
        heap_close(&r.h);
    }
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_write_between_live_blocks_harms_only_tags_that_are_kept_there),
        cmocka_unit_test(a_write_after_free_is_noticed),
        cmocka_unit_test(check_and_walk_survive_any_damaged_word),
        cmocka_unit_test(check_names_the_broken_invariant),
        cmocka_unit_test(a_double_free_is_noticed_in_lists_without_back_links),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
