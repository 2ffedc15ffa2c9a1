/* Object graphs: their exact frees, their generators, and their replay on both kinds of heap. */
#include "tests/unit/fixture.h"
#include "tests/unit/generated.h"

#include "harness/managed/barriers.h"
#include "harness/managed/pauses.h"
#include "harness/managed/script.h"
#include "support/memory.h"

enum { MOST_OBJECTS = 512, ROOTS = 6 };

/* Object n is 24 + n bytes long, so that a lowered trace shows which one it frees. */
static trace random_graph(uint64_t seed) {
    rng random = rng_seeded(seed);
    trace_builder b = builder_new();
    for (uint32_t born = 0; born < MOST_OBJECTS - 1;) {
        uint32_t slot = (uint32_t)rng_below(&random, ROOTS),
                 other = (uint32_t)rng_below(&random, ROOTS);
        uint32_t field = (uint32_t)rng_below(&random, 3), choice = (uint32_t)rng_below(&random, 10);
        if (!builder_is_live(&b, slot)) {
            bool can_load = builder_is_live(&b, other) && builder_field_is_set(&b, other, field);
            if (can_load && choice < 5) {
                choice ? build_load(&b, other, field) : build_copy(&b, other);
            } else {
                build_object(&b, 24 + ++born, 3);
            }
        } else if (choice < 7) {
            build_store(&b, slot, field, builder_is_live(&b, other) ? other : NO_SLOT);
        } else {
            build_free(&b, slot);
        }
    }
    trace t;
    problem why;
    if (!builder_finish(&b, &t, &why)) fail_msg("%s", why.text);
    return t;
}

/* The plainest way to know what is reachable, with nothing of the product's in it. */
typedef struct {
    uint32_t roots[ROOTS], fields[MOST_OBJECTS][3];
    bool is_reachable[MOST_OBJECTS];
} model;

static void mark(model *m, uint32_t object) {
    if (object == 0 || m->is_reachable[object]) return;
    m->is_reachable[object] = true;
    for (int field = 0; field < 3; field++) mark(m, m->fields[object][field]);
}

static void follow(model *m, trace_op op) {
    uint32_t *root = &m->roots[op.slot];
    if (op.kind == OP_OBJECT) *root = op.object.size - 24;
    if (op.kind == OP_FREE) *root = 0;
    if (op.kind == OP_COPY) *root = m->roots[op.edge.other];
    if (op.kind == OP_LOAD) *root = m->fields[m->roots[op.edge.other]][op.edge.field];
    if (op.kind == OP_STORE) {
        m->fields[*root][op.edge.field] = op.edge.other == NO_SLOT ? 0 : m->roots[op.edge.other];
    }
    memset(m->is_reachable, 0, sizeof m->is_reachable);
    for (int i = 0; i < ROOTS; i++) mark(m, m->roots[i]);
}

TEST(after_every_operation_the_lowered_trace_holds_just_what_is_reachable) {
    for (uint64_t seed = 1; seed <= 10; seed++) {
        trace t = random_graph(seed);
        const trace *plain = trace_lowered(&t);
        model m = {0};
        bool is_live[MOST_OBJECTS] = {0};
        uint64_t in_slot[MOST_OBJECTS] = {0}, live = 0, peak = 0;
        for (size_t i = 0, next = 0; i < t.length; i++) {
            follow(&m, t.ops[i]);
            for (; next < plain->length && t.lowered->causes[next] == i; next++) {
                trace_op op = plain->ops[next];
                if (op.kind == OP_ALLOC) in_slot[op.slot] = op.size;
                is_live[in_slot[op.slot] - 24] = op.kind == OP_ALLOC;
                live += op.kind == OP_ALLOC ? op.size : -in_slot[op.slot];
            }
            assert_memory_equal(is_live, m.is_reachable, sizeof is_live);
            peak = larger_of(peak, live);
        }
        assert_int_equal(t.totals.peak_live, peak);
        assert_int_equal(t.totals.ops, plain->length);
        trace_free(&t);
    }
}

static void expect_shape(const heap *h, const model *m, void **seen, uint32_t object,
                         void **place) {
    void **found = load_reference(&h->code.managed, h->self, place);
    assert_int_equal(found != NULL, object != 0);
    if (!found || seen[object] == found) return;
    assert_null(seen[object]);
    seen[object] = found;
    for (int field = 0; field < 3; field++) {
        expect_shape(h, m, seen, m->fields[object][field], &found[field]);
    }
}

static void count_used(const hl_block *piece, void *count) {
    *(size_t *)count += piece->kind == HL_BLOCK_USED;
}

static size_t blocks_in(const heap *h) {
    size_t count = 0;
    if (heap_is_managed(h)) h->code.managed.collect(h->self);
    h->code.table.walk(h->self, count_used, &count);
    return count;
}

/* Returns how many objects are then reachable. */
static size_t follow_to_the_end(model *m, const trace *t) {
    *m = (model){0};
    size_t reachable = 0;
    for (size_t i = 0; i < t->length; i++) follow(m, t->ops[i]);
    for (size_t i = 0; i < MOST_OBJECTS; i++) reachable += m->is_reachable[i];
    return reachable;
}

TEST(a_replay_builds_the_same_graph_on_explicit_and_managed_heaps) {
    static const char *const names[] = {"tlsf", "compacting", "cheney", "incremental", "marksweep"};
    trace t = {0};
    model m;
    size_t reachable = 0;
    for (uint64_t seed = 1; reachable < 2 * ROOTS; seed++) {
        trace_free(&t);
        t = random_graph(seed);
        reachable = follow_to_the_end(&m, &t);
    }
    for (size_t i = 0; i < LENGTH_OF(names); i++) {
        allocator code = load_built_in(names[i], "");
        script s = script_new(&t, &code);
        heap h;
        problem why;
        assert_true(heap_open(&h, &code, 4 * t.totals.peak_live + 16 * KIB, ARENA_GUARDED, &why));
        h.mutator = &s.mutator;
        assert_true(heap_create(&h));
        for (int pass = 0; pass < 2; pass++) {
            assert_true(script_replay(&s, &h));
            void *seen[MOST_OBJECTS] = {0};
            for (uint32_t root = 0; root < t.totals.slots; root++) {
                expect_shape(&h, &m, seen, m.roots[root], &s.mutator.roots[root]);
            }
            assert_int_equal(blocks_in(&h), reachable);
            script_free_leftovers(&s, &h);
            assert_int_equal(blocks_in(&h), 0);
        }
        heap_close(&h);
    }
    trace_free(&t);
}

static trace_totals totals_of(const char *spec) {
    trace t = generated(spec);
    trace_totals totals = t.totals;
    trace_free(&t);
    return totals;
}

TEST(the_generators_keep_alive_what_they_say) {
    trace_totals trees = totals_of("binary-trees:depth=6");
    assert_int_equal(trees.peak_live, 255 * 16);
    assert_int_equal(trees.ops, 2 * (255 + 127 + 64 * 31 + 16 * 127));
    assert_int_equal(totals_of("list:length=100,rounds=3,grow=tail").peak_blocks, 100);
    assert_int_equal(totals_of("cycles:rings=100,live=10,length=5").peak_blocks, 50);
    assert_int_equal(totals_of("lru:requests=2000,entries=50").peak_blocks, 2 * 50 + 3);
    assert_near(totals_of("survival:rate=0.3,span=5000,objects=20000").peak_blocks, 1500, 120);
    assert_int_equal(totals_of("survival:rate=1,span=100,objects=300").peak_blocks, 101);
    assert_true(totals_of("mutation:nodes=100,steps=20000").peak_blocks < 600);
    assert_int_equal(totals_of("first:ops=7,of=list").ops, 7);
}

TEST(a_name_always_gives_the_same_graph) {
    static const struct {
        const char *spec;
        uint64_t hash;
    } known[] = {
        {"binary-trees:depth=6", 0xe2377d3b4aa3784a},
        {"list:length=100", 0x81a93207b2397f28},
        {"cycles:rings=900", 0x58030cf311652371},
        {"lru:requests=5000", 0xb4f6efa48e825329},
        {"mutation:steps=900", 0x90bab13b90ffcecc},
        {"survival:objects=30000", 0x62b44e11741ab07e},
    };
    for (size_t i = 0; i < LENGTH_OF(known); i++) {
        trace t = generated(known[i].spec);
        assert_int_equal(trace_hash(&t), known[i].hash);
        trace_free(&t);
    }
}

TEST(pause_quantiles_are_by_nearest_rank_and_close) {
    static pause_log log;
    assert_true(isnan(pauses_quantile(&log, 0.5)));
    for (uint64_t ns = 1; ns <= 100; ns++) pauses_add(&log, ns);
    assert_near(pauses_quantile(&log, 0.5), 50, 0);
    assert_near(pauses_quantile(&log, 0.99), 99, 0);
    for (uint64_t ns = 300; ns < UINT64_C(1) << 60; ns += ns / 7) {
        log = (pause_log){0};
        pauses_add(&log, ns);
        pauses_add(&log, 2 * ns + 1);
        assert_near(pauses_quantile(&log, 0.5), ns, 0.004 * (double)ns);
        assert_near(pauses_quantile(&log, 1), 2 * ns + 1, 0);
    }
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(after_every_operation_the_lowered_trace_holds_just_what_is_reachable),
        cmocka_unit_test(a_replay_builds_the_same_graph_on_explicit_and_managed_heaps),
        cmocka_unit_test(the_generators_keep_alive_what_they_say),
        cmocka_unit_test(a_name_always_gives_the_same_graph),
        cmocka_unit_test(pause_quantiles_are_by_nearest_rank_and_close),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
