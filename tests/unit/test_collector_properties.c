/* Every option combination of every managed heap, under the checker, on seeded random graphs.
 * A failure prints its capacity, which is also its seed. */
#include "tests/unit/fixture.h"
#include "tests/unit/testing.h"

#include "support/memory.h"
#include "support/random.h"

#include <stdio.h>

enum { MOST_SLOTS = 96, OPS = 5000, ROUNDS = 4 };

typedef struct {
    checked_heap subject;
    rng random;
    uint32_t slots, largest;
    bool is_held[MOST_SLOTS];
} trial;

static size_t refusals;

static uint32_t below(trial *s, uint32_t bound) {
    return (uint32_t)rng_below(&s->random, bound);
}

/* Mostly small, with now and then an array wide enough to overflow a small mark stack. */
static trace_op new_object(trial *s, uint32_t slot) {
    uint32_t references = below(s, below(s, 30) ? 4 : 60);
    uint32_t payload = below(s, below(s, 10) ? 25 : s->largest) + (references == 0);
    return (trace_op){
        .kind = OP_OBJECT, .slot = slot, .object = {8 * references + payload, references}};
}

static trace_op next_op(trial *s) {
    uint32_t slot = below(s, s->slots), other = below(s, s->slots), choice = below(s, 1000);
    const checker *c = &s->subject.c;
    if (choice == 0) return (trace_op){.kind = OP_COLLECT, .slot = NO_SLOT};
    if (!s->is_held[slot]) {
        if (choice < 750 || !s->is_held[other]) return new_object(s, slot);
        uint32_t field = below(s, checker_references(c, other));
        bool loads = checker_references(c, other) && checker_field_is_set(c, other, field);
        return (trace_op){.kind = loads ? OP_LOAD : OP_COPY, .slot = slot, .edge = {other, field}};
    }
    if (choice < 350 || !checker_references(c, slot))
        return (trace_op){.kind = OP_FREE, .slot = slot};
    uint32_t field = below(s, checker_references(c, slot));
    return (trace_op){
        .kind = OP_STORE, .slot = slot, .edge = {s->is_held[other] ? other : NO_SLOT, field}};
}

static void run_trial(const char *name, const char *options, size_t capacity) {
    trial s = {.random = rng_seeded(capacity)};
    s.slots = MOST_SLOTS / 4 + below(&s, MOST_SLOTS * 3 / 4);
    s.largest = (uint32_t)capacity / 32;
    assert_true(checked_open(&s.subject, name, options, capacity, s.slots, 2));
    for (int i = 0; i < OPS; i++) {
        trace_op op = next_op(&s);
        op_outcome outcome = checked_apply(&s.subject, op);
        assert_int_not_equal(outcome, OP_SKIPPED);
        refusals += outcome == OP_REFUSED;
        if (outcome == OP_DONE && op.slot != NO_SLOT) s.is_held[op.slot] = op.kind != OP_FREE;
    }
    checked_free_all(&s.subject);
    checked_close(&s.subject);
}

/* Appends each value of the option in turn, and goes on to the next option. */
static size_t try_combinations(const char *name, const hl_option *option, const char *chosen) {
    static uint64_t seed;
    if (!option->key) {
        rng random = rng_seeded(++seed);
        for (size_t round = 0, least = 3 * KIB; round < ROUNDS; round++, least *= 4)
            run_trial(name, chosen, least + rng_below(&random, least));
        return 1;
    }
    size_t tried = 0;
    const char *value = strcmp(option->key, "nursery") ? option->values : "0|1|2K";
    for (int length; *value; value += length + (value[length] == '|')) {
        char options[128];
        length = (int)strcspn(value, "|");
        snprintf(options, sizeof options, "%s%s%s=%.*s", chosen, *chosen ? "," : "", option->key,
                 length, value);
        tried += try_combinations(name, option + 1, options);
    }
    return tried;
}

TEST(every_combination_keeps_its_graph_in_tight_and_roomy_heaps) {
    static const struct {
        const char *name;
        size_t combinations;
    } heaps[] = {{"compacting", 4}, {"refcount", 8},    {"marksweep", 8},    {"markcompact", 4},
                 {"cheney", 4},     {"incremental", 4}, {"generational", 24}};
    for (size_t i = 0; i < LENGTH_OF(heaps); i++) {
        const hl_option *options = load_built_in(heaps[i].name, "").table.options;
        refusals = 0;
        assert_int_equal(try_combinations(heaps[i].name, options, ""), heaps[i].combinations);
        assert_int_not_equal(refusals, 0);
    }
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(every_combination_keeps_its_graph_in_tight_and_roomy_heaps),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
