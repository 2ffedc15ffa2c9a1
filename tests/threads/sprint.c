/* sprint under stress: waves of threads that trade blocks of every size and exit with them live.
 * Nothing here takes a lock, so all that orders their calls is sprint's own doing. */
#include "tests/threads/groups.h"

#include "harness/arena.h"
#include "support/memory.h"
#include "support/random.h"

#include <pthread.h>
#include <stdlib.h>

enum { PLACES = 4096, MOST_THREADS = 12, STEPS = 3000 };

static const hl_allocator *const sprint = &heaplab_allocator;
static void *self;
static _Atomic(size_t *) places[PLACES];
static _Atomic uint64_t seeds, damaged;

/* A block holds its size at both ends. */
static size_t *last_word(size_t *block, size_t size) {
    return block + size / sizeof(size_t) - 1;
}

static size_t *stamped(size_t *block, size_t size) {
    if (!block) abort();
    *block = *last_word(block, size) = size;
    return block;
}

static size_t random_size(rng *source) {
    size_t bound = rng_below(source, 50) ? (size_t)16 << rng_below(source, 9) : 600 * KIB;
    return sizeof(size_t) + rng_below(source, bound);
}

static size_t *new_block(rng *source) {
    size_t size = random_size(source);
    uint64_t way = rng_below(source, 16);
    return stamped(way == 0 ? sprint->alloc_aligned(self, (size_t)8 << rng_below(source, 11), size)
                   : way == 1 ? sprint->alloc_zeroed(self, size)
                              : sprint->alloc(self, size),
                   size);
}

static void inspect(size_t *block) {
    damaged += sprint->usable_size(self, block) < *block || *last_word(block, *block) != *block;
}

static void *trade(void *unused) {
    rng source = rng_seeded(++seeds);
    size_t *block = NULL;
    for (size_t step = rng_below(&source, STEPS); step > 0; step--) {
        block = atomic_exchange(&places[rng_below(&source, PLACES)],
                                block ? block : new_block(&source));
        if (!block) continue;
        inspect(block);
        if (rng_below(&source, 4) == 0) {
            size_t size = random_size(&source);
            block = stamped(sprint->realloc(self, block, size), size);
        } else {
            sprint->free(self, block);
            block = NULL;
        }
    }
    if (block) sprint->free(self, block);
    return unused;
}

/* The main thread stocks the places and sleeps, so its inbox is neglected. */
static void restock(void) {
    for (size_t i = 0; i < PLACES; i++) {
        size_t size = 4 * KIB << i % 3;
        size_t *old = atomic_exchange(&places[i], stamped(sprint->alloc(self, size), size));
        if (old) sprint->free(self, old);
    }
}

/* Small waves leave most caches as orphans, whose slabs then change hands. */
static void run_wave(size_t count) {
    pthread_t threads[MOST_THREADS];
    if (count == 3) restock();
    for (size_t i = 0; i < count; i++) {
        assert_int_equal(pthread_create(&threads[i], NULL, trade, NULL), 0);
    }
    for (size_t i = 0; i < count; i++) pthread_join(threads[i], NULL);
    const char *complaint = sprint->check(self);
    if (complaint) fail_msg("%s", complaint);
}

static void count_used(const hl_block *piece, void *count) {
    *(size_t *)count += piece->kind == HL_BLOCK_USED;
}

/* WAVES in the environment makes it longer. */
TEST(waves_of_threads_trade_blocks) {
    const char *wanted = getenv("WAVES");
    size_t waves = wanted ? strtoul(wanted, NULL, 10) : 16, live = 0, walked = 0;
    arena space;
    problem why;
    assert_true(arena_open(&space, GIB, ARENA_PLAIN, &why));
    self = sprint->create(&space.abi, "keep=256K");
    for (size_t wave = 0; wave < waves; wave++) run_wave(wave % 4 ? 1 + wave % 4 : MOST_THREADS);

    for (size_t i = 0; i < PLACES; i++) live += places[i] != NULL;
    sprint->walk(self, count_used, &walked);
    assert_int_equal(walked, live);
    assert_int_equal(damaged, 0);
    assert_true(space.extent > 32 * MIB); /* so the map has moved under the threads */
    sprint->destroy(self);
    arena_close(&space);
}

int test_sprint(void) {
    const struct CMUnitTest tests[] = {cmocka_unit_test(waves_of_threads_trade_blocks)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
