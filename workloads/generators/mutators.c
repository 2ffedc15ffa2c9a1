/* Object graphs that keep changing: a cache, random rewiring, and a chosen survival rate. */
#include "workloads/generators/graph_parts.h"

#include <stdlib.h>

enum { OLDER, NEWER, VALUE, ENTRY_FIELDS, ENTRY_SIZE = 32, REQUEST_SIZE = 64 };

/* A table of entries by key, which are also in a ring by their last use. */
typedef struct {
    trace_builder *builder;
    uint32_t table, sentinel;
    uint32_t count, capacity;
    uint32_t *key_of; /* by builder_object_in */
    size_t key_capacity;
} cache;

static void unlink_entry(const cache *c, uint32_t entry) {
    uint32_t older = build_load(c->builder, entry, OLDER);
    uint32_t newer = build_load(c->builder, entry, NEWER);
    build_store(c->builder, older, NEWER, newer);
    hand_over(c->builder, newer, OLDER, older);
    build_free(c->builder, newer);
}

static void link_as_newest(const cache *c, uint32_t entry) {
    uint32_t newest = build_load(c->builder, c->sentinel, OLDER);
    build_store(c->builder, newest, NEWER, entry);
    hand_over(c->builder, entry, OLDER, newest);
    build_store(c->builder, entry, NEWER, c->sentinel);
    hand_over(c->builder, c->sentinel, OLDER, entry);
}

static void evict_oldest(cache *c) {
    uint32_t oldest = build_load(c->builder, c->sentinel, NEWER);
    unlink_entry(c, oldest);
    build_store(c->builder, c->table, c->key_of[builder_object_in(c->builder, oldest)], NO_SLOT);
    build_free(c->builder, oldest);
    c->count--;
}

static uint32_t add_entry(cache *c, uint32_t key, uint32_t value_size) {
    if (c->count == c->capacity) evict_oldest(c);
    uint32_t entry = build_object(c->builder, ENTRY_SIZE, ENTRY_FIELDS);
    hand_over(c->builder, entry, VALUE, build_object(c->builder, value_size, 0));
    build_store(c->builder, c->table, key, entry);
    uint32_t object = builder_object_in(c->builder, entry);
    c->key_of = grow_array(c->key_of, &c->key_capacity, (size_t)object + 1, sizeof *c->key_of);
    c->key_of[object] = key;
    c->count++;
    return entry;
}

static void serve(cache *c, uint32_t key, uint32_t value_size) {
    uint32_t request = build_object(c->builder, REQUEST_SIZE, 1);
    bool is_hit = builder_field_is_set(c->builder, c->table, key);
    uint32_t entry = is_hit ? build_load(c->builder, c->table, key) : add_entry(c, key, value_size);
    if (is_hit) unlink_entry(c, entry);
    hand_over(c->builder, request, 0, build_load(c->builder, entry, VALUE));
    link_as_newest(c, entry);
    build_free(c->builder, request);
}

/* Low keys are the popular ones: the lowest tenth gets nearly half the requests. */
static uint32_t draw_key(rng *random, uint32_t keys) {
    double u = rng_fraction(random);
    return (uint32_t)(u * u * u * keys);
}

static bool generate_lru(settings *options, trace_builder *builder, problem *why) {
    uint32_t requests = read_object_count(options, "requests");
    uint32_t keys = read_object_count(options, "keys");
    cache c = {.builder = builder, .capacity = read_object_count(options, "entries")};
    uint32_t least = read_object_size(options, "min", 0),
             most = read_object_size(options, "max", 0);
    if (least > most) settings_reject(options, "min is above max");
    rng random = read_seed(options);
    if (!settings_are_valid(options, why)) return false;

    c.key_of = grow_array(NULL, &c.key_capacity, c.capacity, sizeof *c.key_of);
    c.table = build_object(builder, keys * (uint32_t)sizeof(void *), keys);
    c.sentinel = build_object(builder, ENTRY_SIZE, ENTRY_FIELDS);
    build_store(builder, c.sentinel, OLDER, c.sentinel);
    build_store(builder, c.sentinel, NEWER, c.sentinel);
    while (requests-- > 0 && !builder->fault) {
        uint32_t key = draw_key(&random, keys);
        serve(&c, key, least + (uint32_t)rng_below(&random, most - least + 1));
    }
    free(c.key_of);
    return true;
}

const generator lru_generator = {
    .name = "lru",
    .summary = "an object graph: a cache, in which old objects point to young and the oldest die",
    .options =
        (const setting[]){
            {"requests", "50000", "each makes a short-lived object, and an entry if it misses"},
            {"entries", "2000", "how many the cache holds"},
            {"keys", "10000", "how many there are; some are far more popular than others"},
            {"min", "16", "the smallest value"},
            {"max", "512", "the largest value"},
            SEED_SETTING,
            {0}},
    .generate = generate_lru,
};

/* A table holds some of the nodes, and the rest live for as long as others refer to them. */
typedef struct {
    trace_builder *builder;
    rng random;
    uint32_t table, nodes, references, most_payload;
} web;

static uint32_t below(web *w, uint32_t bound) {
    return (uint32_t)rng_below(&w->random, bound);
}

/* One from the table, or a few steps on from there. */
static uint32_t pick_node(web *w) {
    uint32_t node = build_load(w->builder, w->table, below(w, w->nodes));
    for (uint32_t field; below(w, 2) == 0;) {
        field = below(w, w->references);
        if (!builder_field_is_set(w->builder, node, field)) break;
        uint32_t next = build_load(w->builder, node, field);
        build_free(w->builder, node);
        node = next;
    }
    return node;
}

static uint32_t new_node(web *w) {
    uint32_t size = w->references * (uint32_t)sizeof(void *) + below(w, w->most_payload + 1);
    return build_object(w->builder, size, w->references);
}

static void rewire(web *w) {
    uint32_t from = pick_node(w);
    uint32_t field = below(w, w->references);
    hand_over(w->builder, from, field, pick_node(w));
    build_free(w->builder, from);
}

/* A node that leaves the table keeps half an edge on average. With one or more, each would keep
 * another alive, and the graph would grow for ever. */
static void retire(web *w, uint32_t place) {
    uint32_t node = build_load(w->builder, w->table, place);
    for (uint32_t field = 0; field < w->references; field++) {
        if (below(w, 2 * w->references) != 0) build_store(w->builder, node, field, NO_SLOT);
    }
    build_free(w->builder, node);
}

/* Some come with a partner that refers back, so that cycles die too. */
static void replace_node(web *w) {
    uint32_t place = below(w, w->nodes);
    uint32_t node = new_node(w);
    for (uint32_t field = 0; field < w->references; field++) {
        bool has_partner = below(w, 4) == 0;
        uint32_t other = has_partner ? new_node(w) : pick_node(w);
        if (has_partner) build_store(w->builder, other, 0, node);
        hand_over(w->builder, node, field, other);
    }
    retire(w, place);
    hand_over(w->builder, w->table, place, node);
}

static bool generate_mutation(settings *options, trace_builder *builder, problem *why) {
    web w = {.builder = builder, .nodes = read_object_count(options, "nodes")};
    uint32_t steps = read_object_count(options, "steps");
    w.references = (uint32_t)setting_count(options, "refs", 1, 1024);
    w.most_payload = (uint32_t)setting_bytes(options, "payload", 0, GIB);
    double rewiring = setting_real(options, "rewire", 0, 1);
    w.random = read_seed(options);
    if (!settings_are_valid(options, why)) return false;

    w.table = build_object(builder, w.nodes * (uint32_t)sizeof(void *), w.nodes);
    for (uint32_t i = 0; i < w.nodes && !builder->fault; i++) {
        hand_over(builder, w.table, i, new_node(&w));
    }
    while (steps-- > 0 && !builder->fault) {
        (rng_fraction(&w.random) < rewiring ? rewire : replace_node)(&w);
    }
    return true;
}

const generator mutation_generator = {
    .name = "mutation",
    .summary = "an object graph: nodes are replaced and their edges rewired at random",
    .options =
        (const setting[]){
            {"steps", "50000", "how many changes are made"},
            {"nodes", "2000", "how many a table holds; others live on through edges"},
            {"refs", "3", "the fields of each"},
            {"payload", "64", "the most bytes that follow them"},
            {"rewire", "0.5", "the share of steps that move an edge; the rest replace a node"},
            SEED_SETTING,
            {0}},
    .generate = generate_mutation,
};

/* The survivors, oldest first, behind a head that is not one of them. */
typedef struct {
    trace_builder *builder;
    uint32_t head, tail;
} queue;

static void enqueue(queue *q, uint32_t node) {
    build_store(q->builder, q->tail, 0, node);
    build_free(q->builder, q->tail);
    q->tail = node;
}

/* The old head's link is cut, or one stale pointer to it would hold every later survivor. */
static void dequeue(queue *q) {
    uint32_t next = build_load(q->builder, q->head, 0);
    build_store(q->builder, q->head, 0, NO_SLOT);
    build_free(q->builder, q->head);
    q->head = next;
}

static bool generate_survival(settings *options, trace_builder *builder, problem *why) {
    double rate = setting_real(options, "rate", 0, 1);
    uint32_t span = read_object_count(options, "span");
    uint32_t objects = read_object_count(options, "objects");
    uint32_t size = read_object_size(options, "size", 1);
    rng births = read_seed(options), deaths = births; /* the same draws, `span` objects later */
    if (!settings_are_valid(options, why)) return false;

    queue survivors = {builder, build_object(builder, size, 1), 0};
    survivors.tail = build_copy(builder, survivors.head);
    for (uint32_t i = 0; i < objects && !builder->fault; i++) {
        if (i >= span && rng_fraction(&deaths) < rate) dequeue(&survivors);
        uint32_t node = build_object(builder, size, 1);
        rng_fraction(&births) < rate ? enqueue(&survivors, node) : build_free(builder, node);
    }
    return true;
}

const generator survival_generator = {
    .name = "survival",
    .summary = "an object graph: a chosen share of objects live long, and the rest die at once",
    .options = (const setting[]){{"rate", "0.1", "the share that survive"},
                                 {"span", "20000", "for how many allocations they do"},
                                 {"objects", "400000", "how many are made"},
                                 {"size", "56", "of each, with its reference"},
                                 SEED_SETTING,
                                 {0}},
    .generate = generate_survival,
};
