/* The schedule, the three threaded replays and the arena's lock. */
#include "tests/threads/groups.h"

#include "harness/threads/checking.h"
#include "harness/threads/race.h"
#include "harness/threads/relay.h"
#include "harness/threads/sharing.h"
#include "support/memory.h"
#include "support/random.h"
#include "workloads/builder.h"

#include <stdlib.h>

enum { THREADS = 4, OPS = 8000, PLACES = 200, HEADER = 16 };

static trace finished(trace_builder *builder) {
    trace t;
    problem why;
    assert_true(builder_finish(builder, &t, &why));
    return t;
}

/* Every kind of call. With `shares`, any thread may go on with any block. */
static trace random_trace(bool shares) {
    trace_builder builder = builder_new();
    rng random = rng_seeded(1);
    uint32_t slots[PLACES];
    memset(slots, 0xff, sizeof slots);
    for (size_t i = 0; i < OPS; i++) {
        uint64_t place = rng_below(&random, PLACES), size = rng_below(&random, 100);
        builder.thread = (uint16_t)(shares ? i / 7 % THREADS : place % THREADS);
        if (slots[place] == NO_SLOT) {
            trace_op op = {.kind = (uint8_t)(i % 3), .size = size, .alignment_log2 = 6};
            slots[place] = builder_add(&builder, op);
        } else if (i % 3 == 0) {
            build_realloc(&builder, slots[place], size);
        } else {
            build_free(&builder, slots[place]);
            slots[place] = NO_SLOT;
        }
    }
    return finished(&builder);
}

/* Thread 1 frees each block as soon as thread 0 has made it. */
static trace pipeline(uint64_t size) {
    trace_builder builder = builder_new();
    for (size_t i = 0; i < OPS / 2; i++) {
        builder.thread = 0;
        uint32_t slot = build_alloc(&builder, size);
        builder.thread = 1;
        build_free(&builder, slot);
    }
    return finished(&builder);
}

/* A bump allocator whose only lock is the arena's. Its counts are relaxed, so that they order
 * nothing in the sanitizer's eyes. */
static _Atomic long live_blocks, most_live_blocks;
static bool counts_calls;
static long calls; /* not atomic */

static void *bump_create(hl_arena *space, const char *options) {
    (void)options;
    live_blocks = most_live_blocks = calls = 0;
    return space;
}

static void *bump_alloc(void *self, size_t size) {
    hl_arena *space = self;
    if (counts_calls) calls++;
    size_t *header = space->sbrk(space, (ptrdiff_t)(HEADER + round_up_to(size, HEADER)));
    if (!header) return NULL;
    *header = size;
    long live = atomic_fetch_add_explicit(&live_blocks, 1, memory_order_relaxed) + 1;
    if (live > atomic_load_explicit(&most_live_blocks, memory_order_relaxed)) {
        atomic_store_explicit(&most_live_blocks, live, memory_order_relaxed);
    }
    return (char *)header + HEADER;
}

static size_t bump_usable_size(void *self, const void *ptr) {
    (void)self;
    return *(const size_t *)((const char *)ptr - HEADER);
}

static void bump_free(void *self, void *ptr) {
    *(unsigned char *)ptr = 0;
    ((hl_arena *)self)->discard(self, ptr, bump_usable_size(self, ptr));
    atomic_fetch_sub_explicit(&live_blocks, 1, memory_order_relaxed);
}

static void *bump_realloc(void *self, void *ptr, size_t size) {
    void *moved = bump_alloc(self, size);
    if (!moved) return NULL;
    memcpy(moved, ptr, smaller_of(size, bump_usable_size(self, ptr)));
    bump_free(self, ptr);
    return moved;
}

static void open_bump(heap *h, uint32_t flags, size_t capacity, arena_mode mode) {
    allocator code = {.options = ""};
    code.table = (hl_allocator){.flags = flags,
                                .alignment = HEADER,
                                .create = bump_create,
                                .alloc = bump_alloc,
                                .free = bump_free,
                                .realloc = bump_realloc,
                                .usable_size = bump_usable_size};
    problem why;
    assert_true(heap_open(h, &code, capacity, mode, &why));
}

/* Two passes, as the mailboxes must be fit for another. Returns whether all was served. */
static bool race_twice(trace t, uint32_t threads, uint32_t flags, size_t capacity) {
    static race r;
    r = (race){.order = schedule_new(&t, threads), .writes = 2};
    heap h;
    problem why;
    open_bump(&h, flags, capacity, ARENA_PLAIN);
    assert_true(heap_create(&h) && crew_start(&r.runners, threads, false, &why));
    bool is_served = true;
    for (int pass = 0; pass < 2; pass++) {
        is_served &= race_run(&r, &h);
        race_free_leftovers(&r, &h);
        if (is_served) assert_int_equal(live_blocks, 0);
    }
    crew_stop(&r.runners);
    heap_close(&h);
    trace_free(&t);
    return is_served;
}

void replay_with_a_race(void) {
    counts_calls = true;
    race_twice(random_trace(false), THREADS, HL_THREAD_SAFE, GIB);
}

TEST(reused_slots_make_no_thread_wait) {
    trace t = random_trace(false);
    schedule order = schedule_new(&t, THREADS);
    size_t steps = 0;
    for (size_t i = 0; i < THREADS; i++) steps += order.lanes[i].length;
    assert_int_equal(order.handovers, 0);
    assert_int_equal(steps, OPS);
    trace_free(&t);
}

TEST(every_block_is_freed_once_on_any_number_of_threads) {
    for (uint32_t threads = 1; threads <= THREADS; threads++) {
        assert_true(race_twice(random_trace(true), threads, HL_THREAD_SAFE, GIB));
    }
}

TEST(an_unsafe_allocator_gets_a_lock) {
    counts_calls = true;
    assert_true(race_twice(pipeline(8), 2, 0, GIB));
    assert_int_equal(calls, OPS);
    assert_true(race_twice(random_trace(false), THREADS, 0, GIB));
    counts_calls = false;
}

TEST(a_refusal_leaves_no_thread_waiting) {
    assert_false(race_twice(random_trace(true), THREADS, HL_THREAD_SAFE, 64 * KIB));
}

TEST(a_producer_keeps_pace) {
    assert_true(race_twice(pipeline(8), 2, HL_THREAD_SAFE, GIB));
    assert_in_range(most_live_blocks, 1, 2 * BATCH_BLOCKS + 2);
    assert_true(race_twice(pipeline(BATCH_BYTES / 8), 2, HL_THREAD_SAFE, GIB));
    assert_in_range(most_live_blocks, 1, 2 * 8 + 2);
}

static threaded_tally check(uint32_t flags, size_t capacity) {
    trace t = random_trace(true);
    schedule order = schedule_new(&t, THREADS);
    heap h;
    checker c;
    threaded_tally tally;
    problem why;
    open_bump(&h, flags, capacity, ARENA_GUARDED);
    checker_open(&c, &h, checker_slots_for(&order), (checker_settings){0});
    assert_int_equal(checker_create_heap(&c), OP_DONE);
    assert_true(check_on_threads(&c, &order, abort, &tally, &why));
    assert_int_equal(c.blocks.count, live_blocks);
    assert_true(checker_free_all(&c));
    checker_close(&c);
    heap_close(&h);
    trace_free(&t);
    return tally;
}

TEST(threads_share_the_checker) {
    assert_int_equal(check(HL_THREAD_SAFE, GIB).refusals, 0);
    assert_true(check(HL_THREAD_SAFE, 64 * KIB).refusals > 0);
    assert_int_equal(check(0, GIB).overlaps, 0);
}

typedef struct {
    const trace *t;
    const crew *runners;
    size_t done, mistakes;
} relay_log;

static bool log_turn(void *context, size_t index) {
    relay_log *log = context;
    pthread_t expected = log->runners->members[log->t->ops[index].thread].id;
    log->mistakes += index != log->done++ || !pthread_equal(pthread_self(), expected);
    return log->done < OPS / 2;
}

TEST(a_relay_keeps_trace_order_on_the_right_threads) {
    static crew runners;
    static relay turns;
    trace t = random_trace(true);
    relay_log log = {.t = &t, .runners = &runners};
    turns = (relay){.t = &t, .act = log_turn, .context = &log};
    problem why;
    assert_true(crew_start(&runners, THREADS, false, &why));
    relay_run(&turns, &runners);
    crew_stop(&runners);
    assert_int_equal(log.done, OPS / 2);
    assert_int_equal(log.mistakes, 0);
    trace_free(&t);
}

enum { LINES = 6, PIECE = 24, PIECES = LINES * SHARED_LINE_BYTES / PIECE };

static uint64_t count_shared_lines(const unsigned *thread_bits) {
    unsigned on_line[LINES] = {0};
    for (size_t byte = 0; byte < (size_t)PIECES * PIECE; byte++) {
        on_line[byte / SHARED_LINE_BYTES] |= thread_bits[byte / PIECE];
    }
    uint64_t count = 0;
    for (size_t line = 0; line < LINES; line++) count += __builtin_popcount(on_line[line]) > 1;
    return count;
}

TEST(shared_lines_agree_with_a_count_of_bytes) {
    static _Alignas(SHARED_LINE_BYTES) unsigned char bytes[PIECES][PIECE];
    unsigned thread_bits[PIECES] = {0};
    sharing_meter meter = sharing_new(PIECES);
    rng random = rng_seeded(2);
    for (int i = 0; i < 1000; i++) {
        uint32_t slot = (uint32_t)rng_below(&random, PIECES);
        uint32_t thread = (uint32_t)rng_below(&random, 3);
        bool fills = rng_below(&random, 2);
        thread_bits[slot] = fills ? 1U << thread : 0;
        sharing_note(&meter, slot, (held_block){fills ? bytes[slot] : NULL, NULL, PIECE}, thread);
        assert_int_equal(meter.lines, count_shared_lines(thread_bits));
    }
    assert_in_range(meter.reading.peak_lines, 2, LINES);
}

int test_replays(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(reused_slots_make_no_thread_wait),
        cmocka_unit_test(every_block_is_freed_once_on_any_number_of_threads),
        cmocka_unit_test(an_unsafe_allocator_gets_a_lock),
        cmocka_unit_test(a_refusal_leaves_no_thread_waiting),
        cmocka_unit_test(a_producer_keeps_pace),
        cmocka_unit_test(threads_share_the_checker),
        cmocka_unit_test(a_relay_keeps_trace_order_on_the_right_threads),
        cmocka_unit_test(shared_lines_agree_with_a_count_of_bytes),
    };
    return cmocka_run_group_tests_name("threaded replays", tests, NULL, NULL);
}
