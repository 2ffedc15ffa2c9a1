/* Shapes: how the number of live blocks moves over a trace. Each takes any sizes and lifetimes.
 * Ramp, peaks and plateau are the patterns that Wilson and others (1995) saw in real programs. */
#include "workloads/generators/scene.h"

#include "support/memory.h"

#include <inttypes.h>

/* The options of a shape: its own, then those that all share. */
#define SHAPE_SETTINGS(...) ((const setting[]){__VA_ARGS__, OPS_SETTING, SCENE_SETTINGS, {0}})

static uint64_t read_blocks(settings *options, const char *key) {
    return setting_count(options, key, 1, TRACE_MAX_OPS);
}

/* One block is born at each tick, so by Little's law a mean lifetime of n keeps n alive. */
static scene read_shape(settings *options, trace_builder *builder, uint64_t live) {
    scene s = scene_read(options, builder);
    s.ops = read_ops(options);
    s.alive.mean_lifetime = (double)live;
    return s;
}

/* `ops` does not grow with `live`, so a sweep over `live` could repeat one trace unnoticed. */
static bool finish_shape(scene *s, settings *options, uint64_t live) {
    uint64_t reached = s->builder->built.totals.peak_blocks;
    if (reached < live - live / 10 && setting_is_given(options, "live") && !s->builder->fault) {
        tell_user("warning: with ops=%" PRIu64 ", only %" PRIu64 " of live=%" PRIu64
                  " blocks are ever alive; raise ops",
                  s->ops, reached, live);
    }
    scene_free(s);
    return true;
}

static void release_each_when_due(scene *s) {
    while (!scene_is_over(s)) {
        if (population_has_one_due(&s->alive)) {
            scene_release(s);
        } else {
            scene_allocate(s);
        }
    }
}

static void replace_in_batches(scene *s, uint64_t live, uint64_t batch) {
    while (!scene_is_over(s)) {
        scene_jump_to(s, live);
        scene_jump_to(s, live - 1 - rng_below(&s->release_random, batch));
    }
}

static bool generate_steady(settings *options, trace_builder *builder, problem *why) {
    uint64_t live = read_blocks(options, "live");
    scene s = read_shape(options, builder, live);
    bool is_timed = lifetimes_are_timed(s.alive.kind);
    uint64_t batch = is_timed ? 0 : setting_count(options, "batch", 1, live);
    if (!scene_begin(&s, options, why)) return false;

    if (is_timed) {
        release_each_when_due(&s);
    } else {
        replace_in_batches(&s, live, batch);
    }
    return finish_shape(&s, options, live);
}

const generator steady_generator = {
    .name = "steady",
    .summary = "a fixed number of live blocks, released at random",
    .options = SHAPE_SETTINGS(
        {"live", "1000", "how many blocks are alive; on average, if lifetimes are timed"},
        {"batch", "1", "for random, oldest and newest: release up to this many at a time"}),
    .generate = generate_steady,
};

static bool generate_knuth(settings *options, trace_builder *builder, problem *why) {
    scene s = scene_new(builder, read_seed(options));
    s.ops = read_ops(options);
    s.sizes.kind = (size_kind)(SIZES_S1 + setting_choice(options, "sizes"));
    s.sizes.unit = setting_bytes(options, "unit", 1, GIB);
    s.alive.kind = LIFETIMES_UNIFORM;
    s.alive.mean_lifetime = (double)(1 + read_blocks(options, "longest")) / 2;
    if (!scene_begin(&s, options, why)) return false;

    release_each_when_due(&s);
    scene_free(&s);
    return true;
}

const generator knuth_generator = {
    .name = "knuth",
    .summary = "Knuth's simulation (TAOCP vol. 1, section 2.5)",
    .options = (const setting[]){{"sizes", "s1|s2|s3", "the distribution of sizes, in words"},
                                 {"unit", "8", "the bytes in a word"},
                                 {"longest", "100", "a block lives for 1 to this many allocations"},
                                 OPS_SETTING,
                                 SEED_SETTING,
                                 {0}},
    .generate = generate_knuth,
};

static bool generate_ramp(settings *options, trace_builder *builder, problem *why) {
    uint64_t live = read_blocks(options, "live");
    scene s = read_shape(options, builder, live);
    if (!scene_begin(&s, options, why)) return false;

    scene_glide_to(&s, live, s.ops);
    return finish_shape(&s, options, live);
}

const generator ramp_generator = {
    .name = "ramp",
    .summary = "live blocks rise steadily from none",
    .options = SHAPE_SETTINGS({"live", "10000", "how many blocks are alive at the end"}),
    .generate = generate_ramp,
};

static bool generate_peaks(settings *options, trace_builder *builder, problem *why) {
    uint64_t live = read_blocks(options, "live");
    uint64_t valley = setting_count(options, "valley", 0, live - 1);
    scene s = read_shape(options, builder, live);
    uint64_t slopes = 2 * setting_count(options, "peaks", 1, 1000000);
    if (!scene_begin(&s, options, why)) return false;

    for (uint64_t slope = 1; slope <= slopes; slope++) {
        scene_glide_to(&s, slope % 2 ? live : valley, s.ops * slope / slopes);
    }
    return finish_shape(&s, options, live);
}

const generator peaks_generator = {
    .name = "peaks",
    .summary = "live blocks rise and fall, again and again",
    .options = SHAPE_SETTINGS({"live", "1000", "how many blocks are alive at a peak"},
                              {"valley", "0", "how many are alive between peaks"},
                              {"peaks", "5", "how many peaks there are"}),
    .generate = generate_peaks,
};

static void release_everything(scene *s) {
    for (uint32_t slot = 0; slot < s->builder->built.totals.slots && !scene_is_over(s); slot++) {
        if (builder_is_live(s->builder, slot)) build_free(s->builder, slot);
    }
}

static bool generate_plateau(settings *options, trace_builder *builder, problem *why) {
    uint64_t live = read_blocks(options, "live");
    uint64_t temporary = read_blocks(options, "temporary");
    scene s = read_shape(options, builder, live);
    if (!scene_begin(&s, options, why)) return false;

    scene_glide_to(&s, live, s.ops / 10);
    scene_jump_to(&s, live);
    scene_spare_the_living(&s);
    s.alive.mean_lifetime = (double)temporary;
    while (scene_length(&s) + builder->live_blocks < s.ops && !scene_is_over(&s)) {
        scene_step_towards(&s, temporary);
    }
    release_everything(&s);
    return finish_shape(&s, options, live);
}

const generator plateau_generator = {
    .name = "plateau",
    .summary = "blocks built early stay to the end, while temporary ones come and go",
    .options = SHAPE_SETTINGS({"live", "1000", "how many blocks stay"},
                              {"temporary", "100", "how many others are alive beside them"}),
    .generate = generate_plateau,
};

static bool generate_phases(settings *options, trace_builder *builder, problem *why) {
    uint64_t live = read_blocks(options, "live");
    uint64_t phases = setting_count(options, "phases", 1, 1000000);
    double factor = setting_real(options, "factor", 0.001, 1000);
    uint64_t survivors = (uint64_t)(setting_real(options, "keep", 0, 1) * (double)live + 0.5);
    scene s = read_shape(options, builder, live);
    if (!scene_begin(&s, options, why)) return false;

    for (uint64_t phase = 1; phase <= phases; phase++) {
        uint64_t end = s.ops * phase / phases;
        while (scene_length(&s) < end && !scene_is_over(&s)) scene_step_towards(&s, live);
        scene_jump_to(&s, smaller_of(survivors, s.alive.count));
        scene_spare_the_living(&s);
        s.size_scale = s.size_scale < 1e30 ? s.size_scale * factor : s.size_scale;
    }
    return finish_shape(&s, options, live);
}

const generator phases_generator = {
    .name = "phases",
    .summary = "steady phases, each with other sizes, that leave survivors behind",
    .options = SHAPE_SETTINGS({"live", "1000", "how many of a phase's blocks are alive"},
                              {"phases", "4", "how many phases there are"},
                              {"factor", "2", "each phase multiplies the sizes by this"},
                              {"keep", "0.1", "the share of a phase's blocks that stay for good"}),
    .generate = generate_phases,
};

typedef struct {
    double factor;
    uint64_t step, limit;
} growth_rule;

static void grow_or_release_one(scene *s, growth_rule rule) {
    uint32_t slot = population_take(&s->alive, &s->release_random);
    uint64_t size = s->builder->slots[slot].size;
    uint64_t grown = larger_of(nearest_size((double)size * rule.factor) + rule.step, size + 1);
    if (grown > rule.limit) {
        build_free(s->builder, slot);
    } else {
        build_realloc(s->builder, slot, grown);
        population_add(&s->alive, slot, &s->release_random);
    }
}

static bool generate_growth(settings *options, trace_builder *builder, problem *why) {
    uint64_t live = read_blocks(options, "live");
    growth_rule rule = {.factor = setting_real(options, "factor", 1, 1000)};
    rule.step = setting_bytes(options, "step", 0, LARGEST_GENERATED_SIZE);
    rule.limit = setting_bytes(options, "limit", 1, LARGEST_GENERATED_SIZE);
    scene s = read_shape(options, builder, live);
    if (!scene_begin(&s, options, why)) return false;

    for (scene_jump_to(&s, live); !scene_is_over(&s); scene_jump_to(&s, live)) {
        grow_or_release_one(&s, rule);
    }
    return finish_shape(&s, options, live);
}

const generator growth_generator = {
    .name = "growth",
    .summary = "buffers that grow by realloc until they reach a limit",
    .options = SHAPE_SETTINGS({"live", "100", "how many buffers there are"},
                              {"factor", "1.5", "each realloc multiplies the size by this"},
                              {"step", "0", "and then adds this"},
                              {"limit", "64K", "a buffer that would pass this is replaced"}),
    .generate = generate_growth,
};

/* From a sample, so that a hopeless request is refused before it has filled the machine. */
static double operations_to_fill(const scene *s, uint64_t bytes, uint64_t churn) {
    enum { SAMPLE = 10000 };
    rng random = s->size_random;
    double sum = 0;
    for (int i = 0; i < SAMPLE; i++) sum += (double)sizes_draw(&s->sizes, &random);
    return (double)bytes * SAMPLE / (sum + 1) * (double)(1 + 2 * churn);
}

static bool generate_fill(settings *options, trace_builder *builder, problem *why) {
    uint64_t past = setting_bytes(options, "past", 1, LARGEST_GENERATED_SIZE);
    uint64_t churn = setting_count(options, "churn", 0, 1000000);
    scene s = scene_read(options, builder);
    if (!options->has_mistake && operations_to_fill(&s, past, churn) > (double)TRACE_MAX_OPS) {
        settings_reject(options, "that takes more than 500 million operations; "
                                 "lower past or churn, or raise the sizes");
    }
    if (!scene_begin(&s, options, why)) return false;

    for (uint64_t turn = 0; builder->live_bytes <= past && !scene_is_over(&s); turn++) {
        if (turn % (churn + 1) != 0) scene_release(&s);
        s.alive.mean_lifetime = (double)s.alive.count + 1;
        scene_allocate(&s);
    }
    scene_free(&s);
    return true;
}

const generator fill_generator = {
    .name = "fill",
    .summary = "grows until the first failure; give it a --capacity of at most `past`",
    .options = (const setting[]){{"past", "4M", "the trace ends once more bytes than this live"},
                                 {"churn", "10", "blocks replaced for each one that is added"},
                                 SCENE_SETTINGS,
                                 {0}},
    .generate = generate_fill,
};
