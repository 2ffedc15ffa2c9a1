/* Workloads for several threads. A trace is one sequence, so here the threads take turns; a
 * threaded replay keeps only the order of the operations on each block. */
#include "workloads/generators/scene.h"

#include "support/memory.h"

#include <inttypes.h>
#include <stdlib.h>

// clang-format off
#define TEAM_SETTINGS(ops_each)                                                                    \
    THREADS_SETTING,                                                                               \
    {"ops", "", "the length of the trace; " #ops_each " for each thread, if not given"}
#define LIVE_SETTING {"live", "1000", "the blocks that each thread holds"}
// clang-format on

/* A scene with a population for each thread. */
typedef struct {
    scene s;
    uint64_t threads, turn_length;
    population *holdings;
} team;

static team team_of(scene s, settings *options, uint64_t ops_each) {
    team all = {.s = s, .threads = setting_count(options, "threads", 1, MOST_GENERATED_THREADS)};
    all.s.ops = setting_is_given(options, "ops") ? read_ops(options) : all.threads * ops_each;
    /* Even a short trace gives each thread several turns. */
    all.turn_length = larger_of(smaller_of(LONGEST_TURN, all.s.ops / all.threads / 8 * 2), 2);
    return all;
}

/* Reads SEED_SETTING and SIZE_SETTINGS. */
static scene sized_scene(settings *options, trace_builder *builder, lifetime_kind lifetimes) {
    scene s = scene_new(builder, read_seed(options));
    s.sizes = sizes_read(options);
    s.alive.kind = lifetimes;
    return s;
}

static bool team_begin(team *all, const settings *options, problem *why) {
    if (!scene_begin(&all->s, options, why)) return false;
    builder_expect(all->s.builder, all->s.ops);
    all->holdings = new_array(all->threads, sizeof(population));
    for (uint64_t i = 0; i < all->threads; i++) all->holdings[i].kind = all->s.alive.kind;
    return true;
}

static bool team_end(team *all, problem *why) {
    for (uint64_t i = 0; i < all->threads; i++) population_free(&all->holdings[i]);
    free(all->holdings);
    all->s.alive = (population){0};
    scene_free(&all->s);
    const trace_builder *builder = all->s.builder;
    return builder->fault || builder->built.totals.threads == all->threads ||
           refuse(why,
                  "ops=%" PRIu64 " ends the trace before each of %" PRIu64 " threads has acted",
                  all->s.ops, all->threads);
}

/* One thread makes `ops` operations on one holding, each towards `count` blocks. */
static void take_turn(team *all, uint64_t thread, uint64_t holding, uint64_t count, uint64_t ops) {
    all->s.builder->thread = (uint16_t)thread;
    all->s.alive = all->holdings[holding];
    while (ops-- > 0 && !scene_is_over(&all->s)) scene_step_towards(&all->s, count);
    all->holdings[holding] = all->s.alive;
}

/* After each `tenure` of its operations, a thread takes over its neighbour's blocks. */
static void churn_in_turns(team *all, uint64_t live, uint64_t tenure) {
    for (uint64_t done = 0; !scene_is_over(&all->s);) {
        uint64_t ops = smaller_of(all->turn_length, tenure - done % tenure);
        for (uint64_t i = 0; i < all->threads; i++) {
            take_turn(all, i, (i + done / tenure) % all->threads, live, ops);
        }
        done += ops;
    }
}

static bool generate_tenures(settings *options, trace_builder *builder, uint64_t tenure,
                             problem *why) {
    team all = team_of(sized_scene(options, builder, LIFETIMES_RANDOM), options, 200000);
    uint64_t live = setting_count(options, "live", 1, TRACE_MAX_OPS);
    if (!team_begin(&all, options, why)) return false;
    churn_in_turns(&all, live, tenure);
    return team_end(&all, why);
}

static bool generate_churn(settings *options, trace_builder *builder, problem *why) {
    return generate_tenures(options, builder, UINT64_MAX, why);
}

const generator churn_generator = {
    .name = "churn",
    .summary = "threads replace blocks of their own at random, and share none",
    .options =
        (const setting[]){TEAM_SETTINGS(200000), LIVE_SETTING, SEED_SETTING, SIZE_SETTINGS, {0}},
    .generate = generate_churn,
};

/* After Larson and Krishnan, "Memory allocation for long-running server applications" (1998). */
static bool generate_server(settings *options, trace_builder *builder, problem *why) {
    uint64_t tenure = setting_count(options, "tenure", 1, TRACE_MAX_OPS);
    return generate_tenures(options, builder, tenure, why);
}

const generator server_generator = {
    .name = "server",
    .summary = "threads replace blocks at random, and now and then hand them all to a neighbour",
    .options = (const setting[]){TEAM_SETTINGS(200000),
                                 LIVE_SETTING,
                                 {"tenure", "5000", "a thread's operations between handovers"},
                                 SEED_SETTING,
                                 SIZE_SETTINGS,
                                 {0}},
    .generate = generate_server,
};

/* Consumers take batches in rotation. A lone thread consumes what it has produced. */
static void produce_and_consume(team *all, uint64_t producers, uint64_t queue) {
    uint64_t consumers = all->threads - producers, batches = 0;
    uint64_t batch = smaller_of(all->turn_length, queue);
    while (!scene_is_over(&all->s)) {
        for (uint64_t i = 0; i < producers; i++) {
            take_turn(all, i, i, queue, smaller_of(batch, queue - all->holdings[i].count));
        }
        for (uint64_t i = 0; i < producers && all->holdings[i].count == queue; i++) {
            take_turn(all, consumers ? producers + batches++ % consumers : i, i, 0, batch);
        }
    }
}

static bool generate_producer_consumer(settings *options, trace_builder *builder, problem *why) {
    team all = team_of(sized_scene(options, builder, LIFETIMES_OLDEST), options, 200000);
    uint64_t producers = (all.threads + 1) / 2;
    if (setting_is_given(options, "producers")) {
        uint64_t most = larger_of(all.threads - 1, 1);
        producers =
            smaller_of(setting_count(options, "producers", 1, MOST_GENERATED_THREADS), most);
    }
    uint64_t queue = setting_count(options, "queue", 1, TRACE_MAX_OPS);
    if (!setting_is_given(options, "queue")) {
        queue = smaller_of(queue, larger_of(all.s.ops / all.threads / 2, 1));
    }
    if (!team_begin(&all, options, why)) return false;
    produce_and_consume(&all, producers, queue);
    return team_end(&all, why);
}

const generator producer_consumer_generator = {
    .name = "producer-consumer",
    .summary = "some threads only allocate, and the others only free",
    .options =
        (const setting[]){
            TEAM_SETTINGS(200000),
            {"producers", "", "how many, short of all the threads; half, if not given"},
            {"queue", "2048", "the blocks that a producer may be ahead; fewer in a short trace"},
            SEED_SETTING,
            SIZE_SETTINGS,
            {0}},
    .generate = generate_producer_consumer,
};

/* After Berger and others, "Hoard" (2000). An allocator causes false sharing actively if it gives
 * two threads parts of one cache line, and passively if it lets a thread reuse the part that it was
 * handed. Every turn ends with the thread's block alive, so that all are alive together. */
static bool generate_false_sharing(settings *options, trace_builder *builder, problem *why) {
    team all = team_of(scene_new(builder, rng_seeded(1)), options, 20000);
    bool is_passive = setting_choice(options, "kind") == 1;
    uint64_t size = setting_bytes(options, "size", 1, LARGEST_GENERATED_SIZE);
    all.s.sizes = (size_source){.kind = SIZES_UNIFORM, .min = size, .max = size, .unit = 1};
    if (!team_begin(&all, options, why)) return false;
    for (uint64_t i = 0; i < all.threads; i++) take_turn(&all, is_passive ? 0 : i, i, 1, 1);
    churn_in_turns(&all, 1, UINT64_MAX);
    return team_end(&all, why);
}

const generator false_sharing_generator = {
    .name = "false-sharing",
    .summary = "each thread allocates one small block, writes to it and frees it, over and over",
    .options = (const setting[]){TEAM_SETTINGS(20000),
                                 {"kind", "active|passive",
                                  "passive: one thread allocates the first block of each"},
                                 {"size", "8", "of every block"},
                                 {0}},
    .generate = generate_false_sharing,
};
