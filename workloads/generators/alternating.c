/* An adversary that needs no sight of the heap. It allocates two sizes by turns and frees one of
 * them, so that the other pins every hole apart. Then it asks for blocks too large for a hole. */
#include "workloads/generators/generator.h"
#include "workloads/generators/sizes.h"

#include "support/memory.h"

#include <stdlib.h>

typedef struct {
    uint64_t pairs, pin, hole, larger;
    uint32_t *pins, *others; /* the slots of each pair */
} pattern;

static void free_each(trace_builder *builder, const uint32_t *slots, uint64_t count) {
    for (uint64_t i = 0; i < count; i++) build_free(builder, slots[i]);
}

static void play_round(trace_builder *builder, const pattern *p) {
    for (uint64_t i = 0; i < p->pairs; i++) {
        p->others[i] = build_alloc(builder, p->hole);
        p->pins[i] = build_alloc(builder, p->pin);
    }
    free_each(builder, p->others, p->pairs);
    for (uint64_t i = 0; i < p->pairs; i++) p->others[i] = build_alloc(builder, p->larger);
    free_each(builder, p->others, p->pairs);
    free_each(builder, p->pins, p->pairs);
}

static bool generate_alternating(settings *options, trace_builder *builder, problem *why) {
    enum { OPS_PER_PAIR = 6 };
    pattern p = {.pairs = setting_count(options, "pairs", 1, TRACE_MAX_OPS / OPS_PER_PAIR)};
    uint64_t rounds = setting_count(options, "rounds", 1, TRACE_MAX_OPS / OPS_PER_PAIR / p.pairs);
    p.pin = setting_bytes(options, "pin", 1, LARGEST_GENERATED_SIZE);
    p.hole = setting_bytes(options, "hole", 1, LARGEST_GENERATED_SIZE);
    p.larger = setting_is_given(options, "larger")
                   ? setting_bytes(options, "larger", p.hole + 1, LARGEST_GENERATED_SIZE)
                   : p.hole + larger_of(p.hole / 8, 32);
    if (!settings_are_valid(options, why)) return false;

    p.pins = new_array(p.pairs, sizeof(uint32_t));
    p.others = new_array(p.pairs, sizeof(uint32_t));
    while (rounds-- > 0 && !builder->fault) play_round(builder, &p);
    free(p.pins);
    free(p.others);
    return true;
}

const generator alternating_generator = {
    .name = "alternating",
    .summary = "small blocks pin holes apart, and larger requests then fit in none",
    .options =
        (const setting[]){
            {"pairs", "1000", "how many holes are pinned"},
            {"pin", "16", "the size of the blocks that stay"},
            {"hole", "512", "the size of the blocks that are freed"},
            {"larger", "", "the size asked for next; an eighth above hole, and 32 at least"},
            {"rounds", "1", "how often this is done, with everything freed in between"},
            {0}},
    .generate = generate_alternating,
};
