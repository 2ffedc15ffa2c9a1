/* Object graphs of a regular shape: trees, lists and rings. */
#include "workloads/generators/graph_parts.h"

#include <stdlib.h>

enum { SHALLOWEST_TREE = 4, DEEPEST_TREE = 20 };

typedef struct {
    trace_builder *builder;
    uint32_t size;
    bool is_top_down, walks;
} forest;

static uint32_t build_tree(const forest *f, uint64_t depth) {
    if (depth == 0 || f->builder->fault) return build_object(f->builder, f->size, 2);
    if (f->is_top_down) {
        uint32_t node = build_object(f->builder, f->size, 2);
        hand_over(f->builder, node, 0, build_tree(f, depth - 1));
        hand_over(f->builder, node, 1, build_tree(f, depth - 1));
        return node;
    }
    uint32_t left = build_tree(f, depth - 1);
    uint32_t right = build_tree(f, depth - 1);
    uint32_t node = build_object(f->builder, f->size, 2);
    hand_over(f->builder, node, 0, left);
    hand_over(f->builder, node, 1, right);
    return node;
}

static void drop_tree(const forest *f, uint32_t node, uint64_t depth) {
    for (uint32_t side = 0; f->walks && depth > 0 && side < 2 && !f->builder->fault; side++) {
        drop_tree(f, build_load(f->builder, node, side), depth - 1);
    }
    build_free(f->builder, node);
}

/* After Boehm's GCBench and the Benchmarks Game: one tree stretches the heap, one stays, and then
 * the same number of nodes come and go in trees of each depth. */
static bool generate_binary_trees(settings *options, trace_builder *builder, problem *why) {
    uint64_t deepest = setting_count(options, "depth", SHALLOWEST_TREE, DEEPEST_TREE);
    uint64_t step = setting_count(options, "step", 1, DEEPEST_TREE);
    uint64_t churn = setting_count(options, "churn", 1, 1024);
    forest f = {builder, read_object_size(options, "size", 2),
                setting_choice(options, "order") == 1, read_switch(options, "walk")};
    if (!settings_are_valid(options, why)) return false;
    uint64_t nodes = (((deepest - SHALLOWEST_TREE) / step + 1) * churn + 3) << (deepest + 1);
    builder_expect(builder, nodes * (f.walks ? 5 : 3));

    drop_tree(&f, build_tree(&f, deepest + 1), deepest + 1);
    uint32_t long_lived = build_tree(&f, deepest);
    for (uint64_t depth = SHALLOWEST_TREE; depth <= deepest; depth += step) {
        for (uint64_t left = churn << (deepest - depth); left > 0 && !builder->fault; left--) {
            drop_tree(&f, build_tree(&f, depth), depth);
        }
    }
    drop_tree(&f, long_lived, deepest);
    return true;
}

const generator binary_trees_generator = {
    .name = "binary-trees",
    .summary = "an object graph: trees of each depth come and go beside one that stays",
    .options =
        (const setting[]){
            {"depth", "12", "of the tree that stays; one a level deeper is built first"},
            {"step", "2", "between the depths of the others, which start at 4"},
            {"churn", "16",
             "the nodes built at each depth, in trees as large as the one that stays"},
            {"size", "16", "of a node, with its two references"},
            {"order", "bottom-up|top-down", "whether children or parents are made first"},
            {"walk", "no|yes", "whether every node is loaded before its tree is dropped"},
            {0}},
    .generate = generate_binary_trees,
};

typedef struct {
    uint32_t head, tail; /* two roots, even if they hold one node */
} chain;

static chain build_chain(trace_builder *builder, uint32_t length, uint32_t size,
                         bool grows_at_tail) {
    chain c = {.head = build_object(builder, size, 1)};
    c.tail = build_copy(builder, c.head);
    for (uint32_t i = 1; i < length && !builder->fault; i++) {
        uint32_t node = build_object(builder, size, 1);
        uint32_t *end = grows_at_tail ? &c.tail : &c.head;
        build_store(builder, grows_at_tail ? *end : node, 0, grows_at_tail ? node : *end);
        build_free(builder, *end);
        *end = node;
    }
    return c;
}

static bool generate_list(settings *options, trace_builder *builder, problem *why) {
    uint32_t length = read_object_count(options, "length");
    uint64_t rounds = setting_count(options, "rounds", 1, MOST_OBJECTS / length);
    uint32_t size = read_object_size(options, "size", 1);
    bool grows_at_tail = setting_choice(options, "grow") == 1;
    bool collects = read_switch(options, "collect");
    if (!settings_are_valid(options, why)) return false;
    builder_expect(builder, 3 * rounds * length);

    while (rounds-- > 0 && !builder->fault) {
        chain list = build_chain(builder, length, size, grows_at_tail);
        build_free(builder, list.tail);
        if (collects) build_collect(builder);
        build_free(builder, list.head);
        if (collects) build_collect(builder);
    }
    return true;
}

const generator list_generator = {
    .name = "list",
    .summary = "an object graph: a long list that is dropped all at once",
    .options =
        (const setting[]){
            {"length", "100000", "in nodes"},
            {"rounds", "1", "how many lists, one after another"},
            {"size", "16", "of a node, with its reference"},
            {"grow", "head|tail", "where nodes are added; at the tail, old ones refer to young"},
            {"collect", "no|yes", "whether to ask for a collection before and after the drop"},
            {0}},
    .generate = generate_list,
};

static bool generate_cycles(settings *options, trace_builder *builder, problem *why) {
    uint32_t length = read_object_count(options, "length");
    uint64_t rings = setting_count(options, "rings", 1, MOST_OBJECTS / length);
    uint32_t live = read_object_count(options, "live");
    uint32_t size = read_object_size(options, "size", 1);
    double closed = setting_real(options, "closed", 0, 1);
    rng random = read_seed(options);
    if (!settings_are_valid(options, why)) return false;

    uint32_t *held = new_array(smaller_of(live, rings), sizeof *held);
    for (uint64_t i = 0; i < rings && !builder->fault; i++) {
        uint32_t *place = &held[i < live ? i : rng_below(&random, live)];
        if (i >= live) build_free(builder, *place);
        chain ring = build_chain(builder, length, size, true);
        if (rng_fraction(&random) < closed) build_store(builder, ring.tail, 0, ring.head);
        build_free(builder, ring.tail);
        *place = ring.head;
    }
    free(held);
    return true;
}

const generator cycles_generator = {
    .name = "cycles",
    .summary = "an object graph: rings that are dropped at random, which counts cannot free",
    .options = (const setting[]){{"rings", "20000", "how many are made"},
                                 {"live", "500", "how many are held at once"},
                                 {"length", "4", "the nodes in each"},
                                 {"size", "32", "of a node, with its reference"},
                                 {"closed", "1", "the share that are closed; the rest stay lists"},
                                 SEED_SETTING,
                                 {0}},
    .generate = generate_cycles,
};
