/* The checker on managed heaps: sound collectors pass, and each kind of fault is found. */
#include "tests/unit/fixture.h"
#include "tests/unit/testing.h"

#include "support/memory.h"
#include "support/random.h"

enum { SLOTS = 24 };

static trace_op object(uint32_t slot, uint32_t size, uint32_t references) {
    return (trace_op){.kind = OP_OBJECT, .slot = slot, .object = {size, references}};
}

static trace_op store(uint32_t slot, uint32_t field, uint32_t other) {
    return (trace_op){.kind = OP_STORE, .slot = slot, .edge = {other, field}};
}

static trace_op drop(uint32_t slot) {
    return (trace_op){.kind = OP_FREE, .slot = slot};
}

static const trace_op collect = {.kind = OP_COLLECT, .slot = NO_SLOT};

/* Many of these name an empty slot or a missing field, and are skipped. */
static trace_op random_op(rng *random) {
    uint32_t slot = (uint32_t)rng_below(random, SLOTS), other = (uint32_t)rng_below(random, SLOTS);
    uint32_t field = (uint32_t)rng_below(random, 3), extra = (uint32_t)rng_below(random, 200);
    uint64_t choice = rng_below(random, 1000);
    if (choice < 1) return collect;
    if (choice < 10) return (trace_op){.kind = OP_REALLOC, .slot = slot, .size = extra};
    if (choice < 20) {
        return (trace_op){.kind = OP_ALIGNED, .slot = slot, .size = extra, .alignment_log2 = 7};
    }
    if (choice < 250) return object(slot, 8 * (field + 1) + extra % 2 * extra, field + 1);
    if (choice < 300) return store(slot, field, NO_SLOT);
    if (choice < 700) return store(slot, field, other);
    if (choice < 800) return (trace_op){.kind = OP_LOAD, .slot = slot, .edge = {other, field}};
    if (choice < 820) return (trace_op){.kind = OP_COPY, .slot = slot, .edge.other = other};
    return drop(slot);
}

TEST(every_collector_passes_random_operations_in_tight_and_roomy_heaps) {
    static const char *const heaps[][2] = {
        {"compacting", ""},  {"refcount", ""},
        {"marksweep", ""},   {"refcount", "cycles=collect"},
        {"markcompact", ""}, {"marksweep", "roots=conservative"},
        {"cheney", ""},      {"generational", "nursery=4K"},
        {"incremental", ""},
    };
    for (size_t i = 0; i < 2 * LENGTH_OF(heaps); i++) {
        checked_heap subject;
        size_t capacity = i % 2 ? 12 * KIB : MIB, done = 0;
        assert_true(checked_open(&subject, heaps[i / 2][0], heaps[i / 2][1], capacity, SLOTS, 4));
        rng random = rng_seeded(i);
        for (int n = 0; n < 20000; n++)
            done += checked_apply(&subject, random_op(&random)) == OP_DONE;
        assert_true(done > 2000);
        checked_free_all(&subject);
        checked_close(&subject);
    }
}

/* Root 0 holds a parent with two children. A dead cycle of two objects lies beside them. */
static void open_scene(checked_heap *subject, const char *name) {
    assert_true(checked_open(subject, name, "", MIB, SLOTS, 0));
    const trace_op ops[] = {
        object(3, 24, 1), object(4, 24, 1), store(3, 0, 4), store(4, 0, 3), object(0, 40, 3),
        object(1, 24, 1), object(2, 24, 1), store(0, 0, 1), store(0, 1, 2), drop(1),
        drop(2),          drop(3),          drop(4),
    };
    for (size_t i = 0; i < LENGTH_OF(ops); i++) {
        assert_int_equal(checked_apply(subject, ops[i]), OP_DONE);
    }
}

static hl_managed sound;
static hl_mutator *mutator;
static void (*damage)(void **parent);

static void collect_and_damage(void *self) {
    sound.collect(self);
    damage(mutator->roots[0]);
}

static void expect_finding(checked_heap *subject, trace_op op, invariant rule, const char *words) {
    assert_int_equal(checker_apply(&subject->c, op), OP_BROKE);
    assert_contains(subject->c.found.text, words);
    assert_string_equal(invariant_name(subject->c.found.broken), invariant_name(rule));
    checked_close(subject);
}

static hl_managed *open_to_sabotage(checked_heap *subject, const char *name) {
    open_scene(subject, name);
    sound = subject->h.code.managed;
    mutator = subject->h.mutator;
    return &subject->h.code.managed;
}

static void expect_damage_found(const char *name, void (*how)(void **), invariant rule,
                                const char *words) {
    checked_heap subject;
    open_to_sabotage(&subject, name)->collect = collect_and_damage;
    damage = how;
    expect_finding(&subject, collect, rule, words);
}

static void flip_a_childs_byte(void **parent) {
    ((unsigned char *)parent[1])[23] ^= 1;
}

static void swap_children(void **parent) {
    void *first = parent[0];
    parent[0] = parent[1];
    parent[1] = first;
}

static void lose_a_child(void **parent) {
    parent[1] = NULL;
}

static void invent_an_edge(void **parent) {
    parent[2] = parent;
}

static void point_outside(void **parent) {
    parent[0] = (char *)parent + 2 * MIB;
}

static void fill_an_empty_root(void **parent) {
    mutator->roots[7] = parent;
}

static void mark_a_child_free(void **parent) {
    ((uint64_t *)parent[0])[-1] |= 2;
}

static void leave_a_pause_open(void **parent) {
    (void)parent;
    mutator->pause_begin(mutator);
}

TEST(damage_by_a_collection_is_found) {
    expect_damage_found("cheney", flip_a_childs_byte, INVARIANT_PAYLOAD, "byte 23 of");
    expect_damage_found("cheney", swap_children, INVARIANT_PAYLOAD, "has changed");
    expect_damage_found("marksweep", swap_children, INVARIANT_EDGE, "HL_MOVES is not set");
    expect_damage_found("cheney", lose_a_child, INVARIANT_EDGE, "field 1 of");
    expect_damage_found("cheney", invent_an_edge, INVARIANT_EDGE, "should lead to nothing");
    expect_damage_found("cheney", point_outside, INVARIANT_BOUNDS, "not inside the heap");
    expect_damage_found("cheney", fill_an_empty_root, INVARIANT_EDGE, "root 7");
    expect_damage_found("marksweep", mark_a_child_free, INVARIANT_WALK, "free, but they hold");
    expect_damage_found("marksweep", leave_a_pause_open, INVARIANT_PAUSES, "did not end");
}

static void merge_twins(void **parent) {
    (void)parent;
    mutator->roots[6] = mutator->roots[5];
}

static void split_an_object(void **parent) {
    (void)parent;
    mutator->roots[7] = mutator->roots[6];
}

TEST(objects_without_payload_are_told_apart_by_their_place_in_the_graph) {
    for (int split = 0; split <= 1; split++) {
        checked_heap subject;
        open_to_sabotage(&subject, "cheney")->collect = collect_and_damage;
        damage = split ? split_an_object : merge_twins;
        checked_apply(&subject, object(5, 8, 1));
        checked_apply(&subject, object(6, 8, 1));
        checked_apply(&subject, (trace_op){.kind = OP_COPY, .slot = 7, .edge.other = 5});
        expect_finding(&subject, collect, split ? INVARIANT_EDGE : INVARIANT_OVERLAP,
                       split ? "root 7" : "overlaps");
    }
}

static void only_pretend_to_collect(void *self) {
    (void)self;
    mutator->pause_begin(mutator);
    mutator->pause_end(mutator, HL_PAUSE_FULL);
}

TEST(only_a_conservative_heap_may_keep_garbage) {
    checked_heap subject;
    open_to_sabotage(&subject, "marksweep")->collect = only_pretend_to_collect;
    expect_finding(&subject, collect, INVARIANT_GARBAGE, "survived a full collection");

    hl_managed *lazy = open_to_sabotage(&subject, "marksweep");
    lazy->collect = only_pretend_to_collect;
    lazy->flags |= HL_CONSERVATIVE;
    checked_free_all(&subject);
    assert_int_equal(subject.c.managed.garbage_retained, 2 * 32);
    checked_close(&subject);
}

static void forget_to_uncount(void *self, void **root) {
    (void)self;
    *root = NULL;
}

TEST(refcount_must_keep_exactly_what_cycles_hold) {
    checked_heap subject;
    open_scene(&subject, "refcount");
    checked_free_all(&subject);
    assert_int_equal(subject.c.managed.garbage_retained, 2 * 48);
    checked_close(&subject);

    open_to_sabotage(&subject, "refcount")->drop_root = forget_to_uncount;
    checked_apply(&subject, drop(0));
    expect_finding(&subject, collect, INVARIANT_GARBAGE, "no cycle holds");

    open_to_sabotage(&subject, "refcount")->flags = 0;
    expect_finding(&subject, collect, INVARIANT_GARBAGE, "survived");

    open_to_sabotage(&subject, "marksweep")->flags |= HL_LEAKS_CYCLES;
    expect_finding(&subject, collect, INVARIANT_GARBAGE, "a cycle holds");

    open_to_sabotage(&subject, "cheney")->flags |= HL_LEAKS_CYCLES;
    expect_finding(&subject, collect, INVARIANT_GARBAGE, "cycles hold 2 objects");
}

static void do_not_release(void *self, void *released) {
    (void)self, (void)released;
}

TEST(a_compacting_heap_must_free_what_is_released) {
    checked_heap subject;
    open_to_sabotage(&subject, "compacting")->release = do_not_release;
    expect_finding(&subject, collect, INVARIANT_GARBAGE, "were released");
}

static void *allocate_with_a_stale_field(void *self, void **root, size_t size, size_t references) {
    void **fields = sound.allocate(self, root, size, references);
    fields[0] = fields;
    return fields;
}

static void *collect_badly_and_allocate(void *self, void **root, size_t size, size_t references) {
    collect_and_damage(self);
    return sound.allocate(self, root, size, references);
}

TEST(an_allocation_is_checked_with_the_collection_that_it_causes) {
    checked_heap subject;
    open_to_sabotage(&subject, "cheney")->allocate = allocate_with_a_stale_field;
    expect_finding(&subject, object(5, 16, 1), INVARIANT_EDGE, "does not start as NULL");

    open_to_sabotage(&subject, "cheney")->allocate = collect_badly_and_allocate;
    damage = flip_a_childs_byte;
    expect_finding(&subject, object(5, 16, 1), INVARIANT_PAYLOAD, "byte 23");
}

TEST(a_missed_write_barrier_is_found_at_the_next_minor_collection) {
    checked_heap subject;
    hl_managed *forgetful = open_to_sabotage(&subject, "generational");
    for (int age = 0; age < 4; age++) checked_apply(&subject, collect);
    forgetful->store = NULL;
    /* The parent grows old first, or its promotion would remember the field. */
    for (int i = 0; i < 2; i++) checked_apply(&subject, collect);
    op_outcome outcome = OP_DONE;
    for (int i = 0; i < 6000 && outcome != OP_BROKE; i++) {
        const trace_op ops[] = {object(1, 256, 0), store(0, 2, 1), drop(1)};
        outcome = checker_apply(&subject.c, ops[i % 3]);
    }
    assert_int_equal(outcome, OP_BROKE);
    checked_close(&subject);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(every_collector_passes_random_operations_in_tight_and_roomy_heaps),
        cmocka_unit_test(damage_by_a_collection_is_found),
        cmocka_unit_test(objects_without_payload_are_told_apart_by_their_place_in_the_graph),
        cmocka_unit_test(only_a_conservative_heap_may_keep_garbage),
        cmocka_unit_test(refcount_must_keep_exactly_what_cycles_hold),
        cmocka_unit_test(a_compacting_heap_must_free_what_is_released),
        cmocka_unit_test(an_allocation_is_checked_with_the_collection_that_it_causes),
        cmocka_unit_test(a_missed_write_barrier_is_found_at_the_next_minor_collection),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
