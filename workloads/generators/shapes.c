/* Shapes: how the number of live blocks moves over a trace. */
#include "support/memory.h"
#include "workloads/generators/generator.h"

#include <stdlib.h>

static bool generate_steady(settings *options, trace_builder *builder, problem *why) {
    uint64_t ops = read_ops(options);
    uint64_t live = setting_count(options, "live", 1, TRACE_MAX_OPS);
    uint64_t min = setting_bytes(options, "min", 1, UINT64_MAX);
    uint64_t max = setting_bytes(options, "max", min, UINT64_MAX);
    rng random = read_seed(options);
    if (!settings_are_valid(options, why)) return false;

    while (builder->built.length < ops && !builder->fault) {
        if (builder->live_blocks < live) {
            build_alloc(builder, min + rng_below(&random, max - min + 1));
        } else {
            build_free(builder, (uint32_t)rng_below(&random, live));
        }
    }
    return true;
}

const generator steady_generator = {
    .name = "steady",
    .summary = "a fixed number of live blocks, released at random",
    .options = (const setting[]){{"live", "1000", "how many blocks are alive"},
                                 {"min", "1", "the smallest size"},
                                 {"max", "1024", "the largest size"},
                                 OPS_SETTING,
                                 SEED_SETTING,
                                 {0}},
    .generate = generate_steady,
};
