/* What each managed heap promises, tested through the ABI alone. */
#include "harness/arena.h"
#include "support/memory.h"
#include "tests/unit/fixture.h"
#include "tests/unit/testing.h"

#include <stdlib.h>

typedef struct {
    const char *name, *options;
} design;

/* Those that reclaim garbage unasked. */
static const design collectors[] = {
    {"refcount", ""},    {"refcount", "cycles=collect"},
    {"marksweep", ""},   {"marksweep", "roots=conservative"},
    {"markcompact", ""}, {"cheney", ""},
    {"incremental", ""}, {"generational", ""},
};

typedef struct {
    allocator code;
    arena space;
    void *self;
    const hl_managed *gc;
    hl_mutator mutator;
    void **roots;
    size_t pauses[HL_PAUSE_FULL + 1], visits[HL_PHASE_COPY + 1];
    bool paused;
} program;

static void on_pause_begin(hl_mutator *mutator) {
    program *p = mutator->context;
    if (p->paused) fail_msg("nested pauses");
    p->paused = true;
}

static void on_pause_end(hl_mutator *mutator, hl_pause_kind kind) {
    program *p = mutator->context;
    if (!p->paused) fail_msg("a pause ends twice");
    p->paused = false;
    p->pauses[kind]++;
}

static void on_visit(hl_mutator *mutator, hl_phase phase, const void *block) {
    program *p = mutator->context;
    assert_in_range(block, p->space.abi.base, arena_break(&p->space) - 1);
    p->visits[phase]++;
}

static bool try_start(program *p, design d, size_t capacity, size_t roots) {
    problem why;
    *p = (program){.code = load_built_in(d.name, d.options), .roots = calloc(roots, 8)};
    p->gc = p->code.table.managed;
    p->mutator =
        (hl_mutator){sizeof(hl_mutator),        p->roots,    roots, .pause_begin = on_pause_begin,
                     .pause_end = on_pause_end, .context = p};
    arena_mode mode = capacity <= 4 * MIB ? ARENA_GUARDED : ARENA_PLAIN;
    assert_true(arena_open(&p->space, capacity, mode, &why));
    p->self = p->code.table.create(&p->space.abi, d.options);
    if (p->self && !p->gc->attach(p->self, &p->mutator)) p->self = NULL;
    return p->self;
}

static void start(program *p, design d, size_t capacity, size_t roots) {
    assert_true(try_start(p, d, capacity, roots));
}

static void stop(program *p) {
    arena_close(&p->space);
    free(p->roots);
}

static void finish(program *p) {
    const char *error = p->self ? p->code.table.check(p->self) : NULL;
    if (error) fail_msg("%s:%s: %s", p->code.table.name, p->code.options, error);
    assert_null(p->space.misuse);
    if (p->space.mode == ARENA_GUARDED) assert_true(arena_margin_is_intact(&p->space));
    stop(p);
}

static void **load(program *p, void **place) {
    return p->gc->load ? p->gc->load(p->self, place) : *place;
}

static void **held(program *p, size_t root) {
    return load(p, &p->roots[root]);
}

static void **make(program *p, size_t root, size_t size, size_t references) {
    return p->gc->allocate(p->self, &p->roots[root], size, references);
}

static void drop(program *p, size_t root) {
    if (p->gc->drop_root && p->roots[root])
        p->gc->drop_root(p->self, &p->roots[root]);
    else
        p->roots[root] = NULL;
}

static void move_root(program *p, size_t to, size_t from) {
    void *object = held(p, from);
    drop(p, to);
    if (p->gc->set_root)
        p->gc->set_root(p->self, &p->roots[to], object);
    else
        p->roots[to] = object;
    drop(p, from);
}

static void link_roots(program *p, size_t parent, size_t field, size_t child) {
    void **object = held(p, parent), *value = held(p, child);
    if (p->gc->store)
        p->gc->store(p->self, object, &object[field], value);
    else
        object[field] = value;
}

static void count_used(const hl_block *block, void *context) {
    *(size_t *)context += block->kind == HL_BLOCK_USED;
}

static size_t objects_after_collection(program *p) {
    size_t count = 0;
    p->gc->collect(p->self);
    p->code.table.walk(p->self, count_used, &count);
    return count;
}

/* Adds numbered nodes to the list in root 0, using root 1. Returns how many fitted. */
static size_t grow_list(program *p, size_t length) {
    for (size_t i = 0; i < length; i++) {
        void **node = make(p, 1, 16, 1);
        if (!node) return i;
        node[1] = (void *)i;
        link_roots(p, 1, 0, 0);
        move_root(p, 0, 1);
    }
    return length;
}

static void assert_list(program *p, size_t length) {
    for (void **node = held(p, 0); node; node = load(p, node))
        if ((size_t)node[1] != --length) fail_msg("node %zu is damaged", length);
    assert_int_equal(length, 0);
}

static void make_garbage(program *p, size_t root, size_t count) {
    for (size_t i = 0; i < count; i++) {
        if (!make(p, root, 24, 0)) fail_msg("%s is out of memory", p->code.table.name);
        drop(p, root);
    }
}

static void make_cycle(program *p) {
    assert_non_null(make(p, 0, 8, 1));
    assert_non_null(make(p, 1, 8, 1));
    link_roots(p, 0, 0, 1);
    link_roots(p, 1, 0, 0);
    drop(p, 0);
    drop(p, 1);
}

TEST(a_list_too_long_for_recursion_is_kept_and_then_freed) {
    enum { LENGTH = 600000 };
    for (size_t i = 0; i < LENGTH_OF(collectors); i++) {
        program p;
        start(&p, collectors[i], 256 * MIB, 2);
        assert_int_equal(grow_list(&p, LENGTH), LENGTH);
        assert_int_equal(objects_after_collection(&p), LENGTH);
        assert_list(&p, LENGTH);
        drop(&p, 0);
        assert_int_equal(objects_after_collection(&p), 0);
        finish(&p);
    }
}

static void fill_to_the_brim(design d, size_t capacity) {
    program p;
    if (try_start(&p, d, capacity, 2)) {
        size_t length = grow_list(&p, SIZE_MAX);
        assert_list(&p, length);
        bool halved = !strcmp(d.name, "cheney") || !strcmp(d.name, "incremental");
        if (capacity > 64 * KIB) assert_true(length * 32 > capacity / 100 * (halved ? 49 : 80));
    } else {
        assert_in_range(capacity, 0, 2 * KIB);
    }
    finish(&p);
}

TEST(a_heap_of_any_size_fills_up_and_then_refuses) {
    for (size_t i = 0; i <= LENGTH_OF(collectors); i++) {
        design d = i < LENGTH_OF(collectors) ? collectors[i] : (design){"compacting", ""};
        for (size_t capacity = 0; capacity < 2500; capacity += 23) fill_to_the_brim(d, capacity);
        fill_to_the_brim(d, 400001);
    }
}

TEST(impossible_sizes_are_refused) {
    for (size_t i = 0; i <= LENGTH_OF(collectors); i++) {
        program p;
        start(&p, i < LENGTH_OF(collectors) ? collectors[i] : (design){"compacting", ""}, MIB, 2);
        grow_list(&p, 10);
        for (unsigned bits = 20; bits <= 64; bits++) {
            size_t power = bits < 64 ? (size_t)1 << bits : 0;
            for (size_t less = 1; less < 40; less++) assert_null(make(&p, 1, power - less, 0));
            if (power) assert_null(make(&p, 1, power, power / 8));
        }
        assert_null(p.roots[1]);
        assert_null(p.code.table.alloc(p.self, 8));
        assert_list(&p, 10);
        finish(&p);
    }
}

TEST(a_heap_grows_with_its_live_data_and_not_with_its_garbage) {
    for (size_t i = 0; i < LENGTH_OF(collectors); i++) {
        program p;
        start(&p, collectors[i], (size_t)4096 * MIB, 2);
        grow_list(&p, 1000);
        make_garbage(&p, 1, 300000);
        assert_in_range(p.space.peak_extent, 0, 3 * MIB);
        assert_in_range(p.pauses[HL_PAUSE_PARTIAL] + p.pauses[HL_PAUSE_FULL], 0, 100);
        assert_non_null(make(&p, 1, 5 * MIB, 0));
        assert_list(&p, 1000);
        finish(&p);
    }
}

TEST(a_whole_heap_collects_only_when_it_is_full) {
    program p;
    start(&p, (design){"marksweep", "heap=whole"}, MIB, 1);
    make_garbage(&p, 0, MIB / 33);
    assert_int_equal(p.pauses[HL_PAUSE_FULL], 0);
    make_garbage(&p, 0, MIB / 33);
    assert_int_equal(p.pauses[HL_PAUSE_FULL], 1);
    finish(&p);
}

/* Thousands of children overflow the mark stack, and each has a child that must still be found. */
TEST(marking_survives_a_full_stack) {
    enum { WIDTH = 5000 };
    for (size_t i = 0; i < LENGTH_OF(collectors); i++) {
        program p;
        start(&p, collectors[i], 4 * MIB, 3);
        make(&p, 0, WIDTH * 8, WIDTH);
        for (size_t field = 0; field < WIDTH; field++) {
            make(&p, 1, 8, 1);
            *make(&p, 2, 8, 0) = (void *)field;
            link_roots(&p, 1, 0, 2);
            link_roots(&p, 0, field, 1);
            drop(&p, 1);
            drop(&p, 2);
        }
        assert_int_equal(objects_after_collection(&p), 1 + 2 * WIDTH);
        for (size_t field = 0; field < WIDTH; field++)
            assert_int_equal(*load(&p, load(&p, &held(&p, 0)[field])), field);
        finish(&p);
    }
}

TEST(only_plain_reference_counting_leaks_cycles) {
    for (size_t i = 0; i < LENGTH_OF(collectors); i++) {
        program p;
        start(&p, collectors[i], MIB, 2);
        make_cycle(&p);
        assert_int_equal(objects_after_collection(&p), i == 0 ? 2 : 0);
        assert_int_equal(p.gc->flags & HL_LEAKS_CYCLES, i == 0 ? HL_LEAKS_CYCLES : 0);
        for (size_t round = 0; i != 0 && round < 20000; round++) make_cycle(&p);
        finish(&p);
    }
}

TEST(conservative_marking_follows_a_payload_word_into_a_block) {
    for (size_t conservative = 0; conservative < 2; conservative++) {
        program p;
        start(&p, (design){"marksweep", conservative ? "roots=conservative" : ""}, MIB, 2);
        void **holder = make(&p, 0, 16, 0);
        holder[1] = (char *)make(&p, 1, 5000, 0) + 4999;
        drop(&p, 1);
        assert_int_equal(objects_after_collection(&p), 1 + conservative);
        holder[1] = NULL;
        assert_int_equal(objects_after_collection(&p), 1);
        finish(&p);
    }
}

TEST(compaction_updates_references_into_the_middle_of_blocks) {
    program p;
    start(&p, (design){"compacting", ""}, MIB, 4);
    void *hole = make(&p, 0, 1000, 0);
    void **holder = make(&p, 1, 8, 1);
    char *text = (char *)make(&p, 2, 2000, 0);
    holder[0] = text + 1999;
    p.roots[3] = text + 3;
    text[1999] = 'z';
    drop(&p, 0);
    p.gc->release(p.self, hole);

    assert_int_equal(objects_after_collection(&p), 2);
    assert_ptr_equal(p.roots[1], hole);
    assert_ptr_equal(p.roots[3], (char *)p.roots[2] + 3);
    assert_ptr_equal(held(&p, 1)[0], (char *)p.roots[2] + 1999);
    assert_int_equal(*(char *)held(&p, 1)[0], 'z');
    assert_int_equal(p.mutator.copied, 16 + 2016);
    finish(&p);
}

TEST(compaction_makes_one_hole_of_many) {
    enum { BLOCKS = 900 };
    program p;
    start(&p, (design){"compacting", ""}, MIB, BLOCKS);
    for (size_t i = 0; i < BLOCKS; i++) *make(&p, i, KIB, 0) = (void *)i;
    for (size_t i = 0; i < BLOCKS; i += 2) {
        p.gc->release(p.self, p.roots[i]);
        drop(&p, i);
    }
    assert_non_null(make(&p, 0, 500 * KIB, 0));
    for (size_t i = 1; i < BLOCKS; i += 2) assert_int_equal(*held(&p, i), i);
    finish(&p);
}

TEST(the_counters_and_visits_tell_the_work_done) {
    static const struct {
        design d;
        size_t marked, swept, copied; /* in blocks of 32 bytes */
    } cases[] = {
        {{"marksweep", "heap=whole"}, 100, 512, 0},
        {{"markcompact", "heap=whole"}, 100, 512, 100},
        {{"cheney", ""}, 0, 0, 100},
        {{"generational", ""}, 100, 0, 100},
    };
    for (size_t i = 0; i < LENGTH_OF(cases); i++) {
        program p;
        start(&p, cases[i].d, MIB, 2);
        p.mutator.visit = on_visit;
        make_garbage(&p, 1, 412);
        grow_list(&p, 100);
        p.gc->collect(p.self);
        assert_int_equal(p.mutator.marked, 32 * cases[i].marked);
        assert_int_equal(p.mutator.swept, 32 * cases[i].swept);
        assert_int_equal(p.mutator.copied, 32 * cases[i].copied);
        assert_int_equal(p.visits[HL_PHASE_MARK], cases[i].marked);
        assert_int_equal(p.visits[HL_PHASE_SWEEP], cases[i].swept);
        assert_int_equal(p.visits[HL_PHASE_COPY], cases[i].copied);
        finish(&p);
    }
}

TEST(incremental_copies_a_little_at_a_time_and_on_first_use) {
    program p;
    start(&p, (design){"incremental", "heap=whole"}, MIB, 2);
    grow_list(&p, 5000);
    while (p.pauses[HL_PAUSE_PARTIAL] < 3) {
        uint64_t before = p.mutator.copied;
        make_garbage(&p, 1, 1);
        assert_in_range(p.mutator.copied - before, 0, 10 * 32);
    }
    uint64_t before = p.mutator.copied;
    while (p.mutator.copied == before) make_garbage(&p, 1, 1);
    assert_list(&p, 5000);
    assert_in_range(p.mutator.copied - before, 5000 * 32, 5001 * 32);
    assert_int_equal(p.pauses[HL_PAUSE_FULL], 0);
    finish(&p);
}

static void run_minor_collections(program *p, size_t root, size_t count) {
    count += p->pauses[HL_PAUSE_PARTIAL];
    while (p->pauses[HL_PAUSE_PARTIAL] < count) make_garbage(p, root, 1);
}

TEST(an_object_is_copied_until_it_is_old_enough) {
    for (size_t age = 1; age <= 2; age++) {
        program p;
        start(&p, (design){"generational", age == 1 ? "age=1" : "age=2"}, MIB, 2);
        grow_list(&p, 100);
        run_minor_collections(&p, 1, 5);
        assert_int_equal(p.mutator.copied, age * 100 * 32);
        assert_int_equal(p.mutator.marked, 0);
        finish(&p);
    }
}

/* With no allocation among the stores, the remembered set cannot be emptied in time. */
TEST(old_fields_keep_a_young_object_even_if_the_remembered_set_overflows) {
    for (size_t fields = 1; fields <= 10000; fields *= 100) {
        program p;
        start(&p, (design){"generational", "nursery=16K"}, MIB, 2);
        make(&p, 0, 80000, 10000);
        *make(&p, 1, 8, 0) = (void *)42;
        for (size_t i = 0; i < fields; i++) link_roots(&p, 0, i, 1);
        drop(&p, 1);
        run_minor_collections(&p, 1, 3);
        for (size_t i = 0; i < fields; i++) assert_int_equal(*load(&p, &held(&p, 0)[i]), 42);
        finish(&p);
    }
}

TEST(check_notices_a_damaged_header_or_field) {
    for (size_t i = 0; i < LENGTH_OF(collectors); i++) {
        for (int word = -1; word <= 0; word++) {
            program p;
            start(&p, collectors[i], MIB, 2);
            grow_list(&p, 3);
            held(&p, 0)[word] = &p;
            assert_non_null(p.code.table.check(p.self));
            stop(&p);
        }
    }
}

TEST(check_notices_a_missed_barrier) {
    static const design barriered[] = {{"refcount", ""}, {"generational", ""}};
    for (size_t i = 0; i < LENGTH_OF(barriered); i++) {
        program p;
        start(&p, barriered[i], MIB, 2);
        void **old = make(&p, 0, 100 * KIB, 1);
        old[0] = make(&p, 1, 8, 0);
        assert_contains(p.code.table.check(p.self), i == 0 ? "count" : "not remembered");
        stop(&p);
    }
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_list_too_long_for_recursion_is_kept_and_then_freed),
        cmocka_unit_test(a_heap_of_any_size_fills_up_and_then_refuses),
        cmocka_unit_test(impossible_sizes_are_refused),
        cmocka_unit_test(a_heap_grows_with_its_live_data_and_not_with_its_garbage),
        cmocka_unit_test(a_whole_heap_collects_only_when_it_is_full),
        cmocka_unit_test(marking_survives_a_full_stack),
        cmocka_unit_test(only_plain_reference_counting_leaks_cycles),
        cmocka_unit_test(conservative_marking_follows_a_payload_word_into_a_block),
        cmocka_unit_test(compaction_updates_references_into_the_middle_of_blocks),
        cmocka_unit_test(compaction_makes_one_hole_of_many),
        cmocka_unit_test(the_counters_and_visits_tell_the_work_done),
        cmocka_unit_test(incremental_copies_a_little_at_a_time_and_on_first_use),
        cmocka_unit_test(an_object_is_copied_until_it_is_old_enough),
        cmocka_unit_test(old_fields_keep_a_young_object_even_if_the_remembered_set_overflows),
        cmocka_unit_test(check_notices_a_damaged_header_or_field),
        cmocka_unit_test(check_notices_a_missed_barrier),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
