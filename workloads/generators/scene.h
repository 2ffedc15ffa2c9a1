/* A scene joins sizes and lifetimes to a trace of a set length, so that a shape has only to say
 * when to allocate and when to release. Once the trace is complete, its steps add nothing. */
#ifndef WORKLOADS_GENERATORS_SCENE_H
#define WORKLOADS_GENERATORS_SCENE_H

#include "workloads/generators/generator.h"
#include "workloads/generators/lifetimes.h"
#include "workloads/generators/sizes.h"

#define SCENE_SETTINGS SEED_SETTING, SIZE_SETTINGS, LIFETIME_SETTINGS

typedef struct {
    trace_builder *builder;
    uint64_t ops;
    size_source sizes;
    double size_scale;
    population alive;
    /* Apart, so that one seed gives the same sizes whatever the lifetimes are. */
    rng size_random, release_random;
} scene;

/* A scene as long as a trace can be, whose sizes and lifetimes the caller sets. */
scene scene_new(trace_builder *builder, rng seed);

/* Reads SCENE_SETTINGS. */
scene scene_read(settings *options, trace_builder *builder);

/* Call after the last option is read. A failure frees the scene. */
bool scene_begin(scene *s, const settings *options, problem *why);
void scene_free(scene *s);

static inline uint64_t scene_length(const scene *s) {
    return s->builder->built.length;
}

static inline bool scene_is_over(const scene *s) {
    return scene_length(s) >= s->ops || s->builder->fault;
}

void scene_allocate(scene *s);
void scene_release(scene *s);

/* Allocates, or releases, until the population is `count`. */
void scene_jump_to(scene *s, uint64_t count);

/* One operation: an allocation if the population is under `count`, else a release. */
void scene_step_towards(scene *s, uint64_t count);

/* Takes the population in a straight line to `count` at operation `end`. Operations to spare go
 * into replacing blocks on the way. */
void scene_glide_to(scene *s, uint64_t count, uint64_t end);

/* The blocks now alive leave the population, so that no later step releases them. */
static inline void scene_spare_the_living(scene *s) {
    s->alive.count = 0;
}

#endif
