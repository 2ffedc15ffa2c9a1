/* Every call of the malloc family at random, with sizes of every magnitude: a test, not a model. */
#include "workloads/generators/generator.h"
#include "workloads/generators/sizes.h"

#include "support/memory.h"

#include <stdlib.h>

/* Each power of two is as likely as any other. Half the sizes lie within 16 bytes below or 8 above
 * one, where size classes meet. */
static uint64_t draw_size(rng *random, uint64_t max) {
    uint64_t power = UINT64_C(1) << rng_below(random, 64 - (uint64_t)__builtin_clzll(max));
    if (rng_below(random, 2)) return smaller_of(power + rng_below(random, power), max);
    return smaller_of(larger_of(power, 17) - 16 + rng_below(random, 25), max);
}

static uint32_t allocate(trace_builder *builder, rng *random, uint64_t max) {
    uint64_t size = draw_size(random, max);
    switch (rng_below(random, 4)) {
    case 0: return build_zeroed(builder, size);
    case 1: return build_aligned(builder, UINT64_C(8) << rng_below(random, 11), size);
    default: return build_alloc(builder, size);
    }
}

static bool generate_mixed(settings *options, trace_builder *builder, problem *why) {
    uint64_t ops = read_ops(options);
    uint64_t places = setting_count(options, "live", 1, TRACE_MAX_OPS);
    uint64_t max = setting_bytes(options, "max", 1, LARGEST_GENERATED_SIZE);
    rng random = read_seed(options);
    if (!settings_are_valid(options, why)) return false;

    uint32_t *slots = new_array(places, sizeof *slots); /* each plus 1, or 0 if it is empty */
    builder_expect(builder, ops);
    while (ops-- > 0 && !builder->fault) {
        uint32_t *place = &slots[rng_below(&random, places)];
        if (*place == 0) {
            *place = allocate(builder, &random, max) + 1;
        } else if (rng_below(&random, 2)) {
            build_realloc(builder, *place - 1, draw_size(&random, max));
        } else {
            build_free(builder, *place - 1);
            *place = 0;
        }
    }
    free(slots);
    return true;
}

const generator mixed_generator = {
    .name = "mixed",
    .summary = "malloc, calloc, aligned blocks, realloc and free, in sizes of every magnitude",
    .options = (const setting[]){{"live", "1000", "the most blocks that are alive"},
                                 {"max", "16K", "the largest size"},
                                 OPS_SETTING,
                                 SEED_SETTING,
                                 {0}},
    .generate = generate_mixed,
};
