/* What the generators of object graphs share. */
#ifndef WORKLOADS_GENERATORS_GRAPH_PARTS_H
#define WORKLOADS_GENERATORS_GRAPH_PARTS_H

#include "workloads/generators/generator.h"

#include "support/memory.h"

enum { MOST_OBJECTS = 50000000 };

/* In all, so at least as large as its fields. */
static inline uint32_t read_object_size(settings *options, const char *key, uint32_t references) {
    return (uint32_t)setting_bytes(options, key, larger_of(references * sizeof(void *), 1), GIB);
}

static inline uint32_t read_object_count(settings *options, const char *key) {
    return (uint32_t)setting_count(options, key, 1, MOST_OBJECTS);
}

/* For an option whose values are "no|yes". */
static inline bool read_switch(settings *options, const char *key) {
    return setting_choice(options, key) == 1;
}

/* parent.field = child, which then needs no root. */
static inline void hand_over(trace_builder *builder, uint32_t parent, uint32_t field,
                             uint32_t child) {
    build_store(builder, parent, field, child);
    build_free(builder, child);
}

#endif
