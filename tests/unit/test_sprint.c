/* What sprint promises beyond the ABI: reuse, giving memory back, and the ends of threads. */
#include "support/memory.h"
#include "tests/unit/allocator_probe.h"
#include "tests/unit/testing.h"

#include <pthread.h>
#include <stdlib.h>
#include <sys/mman.h>

typedef struct {
    heap *h;
    void **blocks;
    size_t count, size;
} batch;

static batch batch_of(heap *h, size_t count, size_t size) {
    static void *blocks[200000];
    assert_true(count <= LENGTH_OF(blocks));
    return (batch){h, blocks, count, size};
}

static void *fill(void *context) {
    const batch *b = context;
    for (size_t i = 0; i < b->count; i++) {
        b->blocks[i] = b->h->code.table.alloc(b->h->self, b->size);
        if (!b->blocks[i]) abort();
        memset(b->blocks[i], 1, b->size);
    }
    return NULL;
}

static void *release(void *context) {
    const batch *b = context;
    for (size_t i = 0; i < b->count; i++) b->h->code.table.free(b->h->self, b->blocks[i]);
    return NULL;
}

static void fill_and_release(heap *h, size_t count, size_t size) {
    batch b = batch_of(h, count, size);
    fill(&b);
    release(&b);
}

static void on_a_new_thread(void *(*task)(void *), batch *b) {
    pthread_t thread;
    assert_int_equal(pthread_create(&thread, NULL, task, b), 0);
    pthread_join(thread, NULL);
    assert_null(b->h->code.table.check(b->h->self));
}

static size_t resident_bytes(const heap *h) {
    size_t pages = h->space.extent / page_size(), resident = 0;
    unsigned char *flags = new_array(pages, 1);
    assert_int_equal(mincore(h->space.abi.base, pages * page_size(), flags), 0);
    for (size_t i = 0; i < pages; i++) resident += (flags[i] & 1U) * page_size();
    free(flags);
    return resident;
}

TEST(it_survives_exhaustion_at_every_scale) {
    enum { SLOTS = 600 };
    static const char *const options[] = {"", "bins=0,keep=0"};
    rng source = rng_seeded(1);
    for (size_t run = 0; run < 8; run++) {
        checked_heap subject;
        size_t capacity = (56 * KIB << run) + rng_below(&source, 2000), refusals = 0;
        assert_true(checked_open(&subject, "sprint", options[run % 2], capacity, SLOTS, 4));
        for (size_t i = 0; i < 2000; i++) {
            uint32_t slot = (uint32_t)rng_below(&source, SLOTS);
            bool is_live = subject.c.slots[slot].held.payload != NULL;
            trace_op op = random_op(&source, slot, is_live, capacity / 20, i / 500 % 2 ? 20 : 80);
            refusals += checked_apply(&subject, op) == OP_REFUSED;
        }
        assert_true(refusals > 0);
        checked_free_all(&subject);
        trace_op nearly_all = {.kind = OP_ALLOC, .size = capacity - capacity / 128 - 44 * KIB};
        assert_int_equal(checked_apply(&subject, nearly_all), OP_DONE);
        checked_close(&subject);
    }
}

TEST(a_request_is_rounded_up_by_at_most_an_eighth) {
    heap h;
    probe_open(&h, "sprint", "", GIB);
    for (size_t size = 1; size < 70000; size += 1 + size / 300) {
        void *block = h.code.table.alloc(h.self, size);
        assert_in_range(h.code.table.usable_size(h.self, block), size,
                        size + larger_of(15, size / 8));
        h.code.table.free(h.self, block);
    }
    heap_close(&h);
}

TEST(memory_is_reused_across_sizes) {
    static const size_t sizes[] = {32, 5000, 48, 100000, 700, 32, 2 * MIB, 20000, 32};
    heap h;
    probe_open(&h, "sprint", "", GIB);
    for (size_t i = 0; i < LENGTH_OF(sizes); i++)
        fill_and_release(&h, 6 * MIB / sizes[i], sizes[i]);
    assert_in_range(h.space.peak_extent, 6 * MIB, 10 * MIB);
    heap_close(&h);
}

TEST(free_memory_goes_back_until_the_program_shows_that_it_returns_for_it) {
    static const size_t sizes[] = {200, 300 * KIB};
    for (size_t i = 0; i < LENGTH_OF(sizes); i++) {
        heap h;
        probe_open(&h, "sprint", "", GIB);
        fill_and_release(&h, 24 * MIB / sizes[i], sizes[i]);
        assert_true(resident_bytes(&h) < 8 * MIB);
        fill_and_release(&h, 24 * MIB / sizes[i], sizes[i]);
        assert_true(resident_bytes(&h) > 23 * MIB);
        heap_close(&h);
    }
}

TEST(a_huge_block_always_goes_back) {
    heap h;
    probe_open(&h, "sprint", "keep=1G", GIB);
    fill_and_release(&h, 1, 40 * MIB);
    assert_true(resident_bytes(&h) < 5 * MIB);
    heap_close(&h);
}

TEST(a_large_block_grows_and_shrinks_in_place) {
    heap h;
    probe_open(&h, "sprint", "", GIB);
    void *block = probe_alloc(&h, 40 * KIB);
    for (size_t size = 41 * KIB; size < 16 * MIB; size += size / 4) {
        assert_ptr_equal(h.code.table.realloc(h.self, block, size), block);
    }
    size_t extent = h.space.extent;
    assert_ptr_equal(h.code.table.realloc(h.self, block, MIB), block);
    assert_non_null(probe_alloc(&h, 10 * MIB));
    assert_int_equal(h.space.extent, extent);
    heap_close(&h);
}

TEST(a_producer_gets_back_what_consumers_free) {
    heap h;
    probe_open(&h, "sprint", "", GIB);
    for (size_t round = 0; round < 30; round++) {
        batch b = batch_of(&h, 5000, (size_t)8 << round % 6);
        fill(&b);
        on_a_new_thread(release, &b);
    }
    assert_true(h.space.peak_extent < 3 * MIB);
    assert_int_equal(blocks_of_kind(&h, HL_BLOCK_USED).count, 0);
    heap_close(&h);
}

TEST(the_holes_in_a_dead_threads_slabs_are_used) {
    heap h;
    probe_open(&h, "sprint", "", GIB);
    probe_alloc(&h, 1);
    batch b = batch_of(&h, 40000, 96);
    on_a_new_thread(fill, &b);
    size_t extent = h.space.extent;
    for (size_t i = 0; i < b.count; i += 2) h.code.table.free(h.self, b.blocks[i]);
    b.count /= 2;
    fill(&b);
    assert_true(h.space.extent < extent + 64 * KIB);
    assert_null(h.code.table.check(h.self));
    heap_close(&h);
}

TEST(memory_goes_back_though_its_owner_has_gone_or_is_idle) {
    for (int has_gone = 0; has_gone < 2; has_gone++) {
        heap h;
        probe_open(&h, "sprint", "keep=0", GIB);
        probe_alloc(&h, 1);
        batch b = batch_of(&h, 50000, 500);
        has_gone ? on_a_new_thread(fill, &b) : (void)fill(&b);
        has_gone ? (void)release(&b) : on_a_new_thread(release, &b);
        assert_true(resident_bytes(&h) < 4 * MIB);
        heap_close(&h);
    }
}

TEST(a_bin_that_has_grown_does_not_pin_a_heap_that_is_freed_at_random) {
    heap h;
    rng source = rng_seeded(2);
    probe_open(&h, "sprint", "bins=1M", GIB);
    for (int round = 0; round < 2; round++) {
        batch b = batch_of(&h, 60000, 100);
        fill(&b);
        for (size_t i = b.count; i > 0; i--) {
            void **chosen = &b.blocks[rng_below(&source, i)];
            h.code.table.free(h.self, *chosen);
            *chosen = b.blocks[i - 1];
        }
        assert_true(blocks_of_kind(&h, HL_BLOCK_FREE).count < b.count / 3);
    }
    heap_close(&h);
}

TEST(one_thread_can_use_several_heaps) {
    heap heaps[2];
    for (size_t i = 0; i < 2; i++) probe_open(&heaps[i], "sprint", "", 64 * MIB);
    for (size_t round = 0; round < 12; round++) {
        heap *h = &heaps[round % 2];
        fill_and_release(h, 300, 24);
        unsigned char *block = probe_alloc(h, 24);
        assert_true(block > h->space.abi.base && block < arena_break(&h->space));
        probe_free(h, block);
        assert_int_equal(blocks_of_kind(h, HL_BLOCK_USED).count, 0);
        if (round % 5 != 4) continue;
        heap_destroy(h);
        assert_true(heap_create(h));
    }
    for (size_t i = 0; i < 2; i++) heap_close(&heaps[i]);
}

TEST(check_names_what_is_broken) {
    heap h;
    probe_open(&h, "sprint", "", GIB);
    unsigned char *small = probe_alloc(&h, 100), *large = probe_alloc(&h, 50000);
    size_t usable = h.code.table.usable_size(h.self, large);
    probe_alloc(&h, 50000);
    large[usable + 4] ^= 1;
    assert_contains(h.code.table.check(h.self), "size of the one below");
    large[usable + 4] ^= 1;
    probe_free(&h, small);
    h.code.table.free(h.self, small);
    assert_contains(h.code.table.check(h.self), "freed twice");
    heap_close(&h);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(it_survives_exhaustion_at_every_scale),
        cmocka_unit_test(a_request_is_rounded_up_by_at_most_an_eighth),
        cmocka_unit_test(memory_is_reused_across_sizes),
        cmocka_unit_test(free_memory_goes_back_until_the_program_shows_that_it_returns_for_it),
        cmocka_unit_test(a_huge_block_always_goes_back),
        cmocka_unit_test(a_large_block_grows_and_shrinks_in_place),
        cmocka_unit_test(a_producer_gets_back_what_consumers_free),
        cmocka_unit_test(the_holes_in_a_dead_threads_slabs_are_used),
        cmocka_unit_test(memory_goes_back_though_its_owner_has_gone_or_is_idle),
        cmocka_unit_test(a_bin_that_has_grown_does_not_pin_a_heap_that_is_freed_at_random),
        cmocka_unit_test(one_thread_can_use_several_heaps),
        cmocka_unit_test(check_names_what_is_broken),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
