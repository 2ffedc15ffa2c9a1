/* Traces made from another workload: its beginning, or its blocks in a random order. */
#include "workloads/generators/generator.h"

#include "support/memory.h"
#include "workloads/workload.h"

#include <stdlib.h>

// clang-format off
#define SOURCE_SETTING {"of", "", "the workload; in [brackets] if its name holds commas"}
// clang-format on

/* Call after the other options are read. */
static bool load_source(settings *options, trace *source, problem *why) {
    const char *name = setting_text(options, "of");
    if (!*name) settings_reject(options, "name a workload with of=WORKLOAD");
    return settings_are_valid(options, why) && workload_load(name, source, why);
}

/* Copies operations under new thread numbers, given in the order in which threads first act. */
typedef struct {
    trace_builder *builder;
    uint32_t *thread_plus_one; /* by old number; 0 until the thread has acted */
} copier;

static copier copier_new(trace_builder *builder, const trace *source) {
    return (copier){builder, new_array(source->totals.threads, sizeof(uint32_t))};
}

static uint32_t copy_op(const copier *out, trace_op op) {
    uint32_t *number = &out->thread_plus_one[op.thread];
    if (*number == 0) *number = out->builder->built.totals.threads + 1;
    out->builder->thread = (uint16_t)(*number - 1);
    return builder_add(out->builder, op);
}

/* One operation of a graph may free many objects, and is kept whole. */
static size_t length_holding(const trace *source, uint64_t ops) {
    const trace *plain = trace_lowered(source);
    for (size_t i = 0; i < plain->length; i++) {
        ops -= !plain->ops[i].failed;
        if (ops == 0) return 1 + (source->lowered ? source->lowered->causes[i] : i);
    }
    return source->length;
}

/* The builder picks slots by one rule, so the beginning of a trace gets the slots that it had. */
static bool generate_first(settings *options, trace_builder *builder, problem *why) {
    uint64_t ops = read_ops(options);
    trace source;
    if (!load_source(options, &source, why)) return false;

    copier out = copier_new(builder, &source);
    size_t length = length_holding(&source, ops);
    for (size_t i = 0; i < length; i++) copy_op(&out, source.ops[i]);
    free(out.thread_plus_one);
    trace_free(&source);
    return true;
}

const generator first_generator = {
    .name = "first",
    .summary = "the first operations of another workload",
    .options = (const setting[]){SOURCE_SETTING, {"ops", "100000", "how many to keep"}, {0}},
    .generate = generate_first,
};

/* `slots` gives, for each of the source's, the one that this copy has in its place. */
static void copy_turn(trace_builder *builder, const trace_op *ops, size_t count, uint32_t *slots) {
    for (const trace_op *next = ops; next < ops + count; next++) {
        trace_op op = *next;
        if (op.failed) continue;
        if (op.kind == OP_OBJECT) op = (trace_op){.kind = OP_ALLOC, .size = op_size(op)};
        op.slot = slots[next->slot];
        slots[next->slot] = builder_add(builder, op);
    }
}

static bool generate_copies(settings *options, trace_builder *builder, problem *why) {
    uint64_t threads = setting_count(options, "threads", 1, MOST_GENERATED_THREADS);
    uint64_t tenure = setting_is_given(options, "tenure")
                          ? setting_count(options, "tenure", 1, TRACE_MAX_OPS)
                          : UINT64_MAX;
    trace source;
    if (!load_source(options, &source, why)) return false;

    const trace *plain = trace_lowered(&source);
    builder_expect(builder, threads * plain->length);
    uint32_t *slots = new_array(threads * plain->totals.slots, sizeof(uint32_t));
    for (size_t done = 0, turn; done < plain->length && !builder->fault; done += turn) {
        turn = smaller_of(smaller_of(LONGEST_TURN, plain->length - done), tenure - done % tenure);
        for (uint64_t i = 0; i < threads; i++) {
            uint64_t copy = (i + done / tenure) % threads;
            builder->thread = (uint16_t)i;
            copy_turn(builder, plain->ops + done, turn, slots + copy * plain->totals.slots);
        }
    }
    free(slots);
    trace_free(&source);
    return true;
}

const generator copies_generator = {
    .name = "copies",
    .summary = "each thread runs a copy of another workload",
    .options =
        (const setting[]){SOURCE_SETTING,
                          THREADS_SETTING,
                          {"tenure", "", "if given, threads trade copies after so many operations"},
                          {0}},
    .generate = generate_copies,
};

/* The shuffle. Time is counted in allocations: block b is born at tick b, and each of its
 * reallocs and its free come some ticks later. A block moves to another tick and keeps those
 * delays. It may move only where its last event still comes before the end, and every order
 * that obeys this is equally likely. */

#define NONE UINT32_MAX

typedef struct {
    uint32_t last_delay;
    uint32_t new_birth, new_slot;
} block_life;

typedef struct {
    uint32_t block; /* NONE for a failed request */
    uint32_t delay;
} event;

typedef struct {
    block_life *blocks;
    uint32_t block_count;
    event *events; /* one for each operation */
} lives;

/* Items filed under ticks. Those under one tick come out in the reverse of the order filed. */
typedef struct {
    uint32_t *first_plus_one, *next_plus_one;
} calendar;

static calendar calendar_new(size_t ticks, size_t items) {
    return (calendar){new_array(ticks, sizeof(uint32_t)), new_array(items, sizeof(uint32_t))};
}

static void calendar_free(calendar *c) {
    free(c->first_plus_one);
    free(c->next_plus_one);
}

static void calendar_file(calendar *c, uint32_t tick, uint32_t item) {
    c->next_plus_one[item] = c->first_plus_one[tick];
    c->first_plus_one[tick] = item + 1;
}

static bool calendar_take(calendar *c, uint32_t tick, uint32_t *item) {
    if (c->first_plus_one[tick] == 0) return false;
    *item = c->first_plus_one[tick] - 1;
    c->first_plus_one[tick] = c->next_plus_one[*item];
    return true;
}

static lives lives_in(const trace *source) {
    lives all = {.blocks = new_array(source->length, sizeof(block_life)),
                 .events = new_array(source->length, sizeof(event))};
    uint32_t *block_in_slot = new_array(source->totals.slots, sizeof(uint32_t));
    for (size_t i = 0; i < source->length; i++) {
        trace_op op = source->ops[i];
        all.events[i].block = NONE;
        if (op.failed) continue;
        if (op_allocates(op)) block_in_slot[op.slot] = all.block_count++;
        uint32_t block = block_in_slot[op.slot];
        all.events[i] = (event){block, all.block_count - 1 - block};
        all.blocks[block].last_delay = all.events[i].delay;
    }
    free(block_in_slot);
    return all;
}

/* Goes from the last tick to the first, drawing among the blocks short-lived enough for each.
 * There always is one, since the original order obeys the rule. */
static void draw_births(lives *all, rng *random) {
    uint32_t count = all->block_count, eligible_count = 0, block;
    uint32_t *eligible = new_array(count, sizeof(uint32_t));
    calendar by_delay = calendar_new(count, count);
    for (block = 0; block < count; block++) {
        calendar_file(&by_delay, all->blocks[block].last_delay, block);
    }
    for (uint32_t ticks_left = 0; ticks_left < count; ticks_left++) {
        while (calendar_take(&by_delay, ticks_left, &block)) eligible[eligible_count++] = block;
        uint32_t *drawn = &eligible[rng_below(random, eligible_count)];
        all->blocks[*drawn].new_birth = count - 1 - ticks_left;
        *drawn = eligible[--eligible_count];
    }
    calendar_free(&by_delay);
    free(eligible);
}

/* Each tick gets its allocation, and then its other events in their original order. */
static calendar schedule_events(const lives *all, const trace *source) {
    calendar schedule = calendar_new(all->block_count, source->length);
    for (int allocations = 0; allocations <= 1; allocations++) {
        for (uint32_t i = (uint32_t)source->length; i-- > 0;) {
            event e = all->events[i];
            if (e.block == NONE || op_allocates(source->ops[i]) != allocations) continue;
            calendar_file(&schedule, all->blocks[e.block].new_birth + e.delay, i);
        }
    }
    return schedule;
}

static void emit_shuffled(lives *all, const trace *source, trace_builder *builder) {
    calendar schedule = schedule_events(all, source);
    copier out = copier_new(builder, source);
    for (uint32_t tick = 0, i; tick < all->block_count; tick++) {
        while (calendar_take(&schedule, tick, &i)) {
            block_life *block = &all->blocks[all->events[i].block];
            trace_op op = source->ops[i];
            op.slot = block->new_slot;
            block->new_slot = copy_op(&out, op);
        }
    }
    free(out.thread_plus_one);
    calendar_free(&schedule);
}

static bool generate_shuffle(settings *options, trace_builder *builder, problem *why) {
    rng random = read_seed(options);
    trace source;
    if (!load_source(options, &source, why)) return false;

    bool is_graph = trace_is_graph(&source);
    if (!is_graph) {
        lives all = lives_in(&source);
        draw_births(&all, &random);
        emit_shuffled(&all, &source, builder);
        free(all.blocks);
        free(all.events);
    }
    trace_free(&source);
    return !is_graph || refuse(why, "an object graph cannot be shuffled");
}

const generator shuffle_generator = {
    .name = "shuffle",
    .summary = "another workload's blocks in random order, each with its size and lifetime",
    .options = (const setting[]){SOURCE_SETTING, SEED_SETTING, {0}},
    .generate = generate_shuffle,
};
