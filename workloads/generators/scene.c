#include "workloads/generators/scene.h"

scene scene_new(trace_builder *builder, rng seed) {
    scene s = {.builder = builder, .ops = UINT64_MAX, .size_scale = 1};
    s.size_random = rng_seeded(rng_next(&seed));
    s.release_random = rng_seeded(rng_next(&seed));
    return s;
}

scene scene_read(settings *options, trace_builder *builder) {
    scene s = scene_new(builder, read_seed(options));
    s.sizes = sizes_read(options);
    s.alive = population_read(options);
    return s;
}

bool scene_begin(scene *s, const settings *options, problem *why) {
    if (settings_are_valid(options, why)) return true;
    scene_free(s);
    return false;
}

void scene_free(scene *s) {
    sizes_free(&s->sizes);
    population_free(&s->alive);
}

void scene_allocate(scene *s) {
    if (scene_is_over(s)) return;
    uint64_t size = sizes_draw(&s->sizes, &s->size_random);
    if (s->size_scale != 1) size = nearest_size((double)size * s->size_scale);
    population_add(&s->alive, build_alloc(s->builder, size), &s->release_random);
}

void scene_release(scene *s) {
    if (scene_is_over(s)) return;
    build_free(s->builder, population_take(&s->alive, &s->release_random));
}

void scene_step_towards(scene *s, uint64_t count) {
    if (s->alive.count < count || s->alive.count == 0) {
        scene_allocate(s);
    } else {
        scene_release(s);
    }
}

void scene_jump_to(scene *s, uint64_t count) {
    while (s->alive.count != count && !scene_is_over(s)) scene_step_towards(s, count);
}

void scene_glide_to(scene *s, uint64_t count, uint64_t end) {
    uint64_t start = scene_length(s), first_count = s->alive.count;
    for (uint64_t at = start + 1; at <= end && !scene_is_over(s); at++) {
        uint64_t weighted = first_count * (end - at) + count * (at - start), span = end - start;
        scene_step_towards(s, (weighted + span - 1) / span);
    }
}
