/* What every built-in managed heap has: its first fields, its common options, the reports that it
 * makes to the mutator, and the rule for how far a heap grows between collections. */
#ifndef COLLECTORS_COLLECTOR_H
#define COLLECTORS_COLLECTOR_H

#include "../blocks/options.h"
#include "object.h"

typedef struct {
    hl_arena *arena;
    hl_mutator *mutator;
    size_t alignment;
    bool whole; /* takes all the arena at once, and so collects only when that is full */
} collector;

#define HEAP_OPTION                                                                                \
    { "heap", "grow|whole", "grow with the live data, or fill the arena before collecting" }
#define ALIGN_OPTION                                                                               \
    { "align", "16|8", "the alignment of objects" }

/* The fields of hl_allocator that are the same for all. */
#define COLLECTOR_FIELDS                                                                           \
    .abi_version = HL_ABI_VERSION, .struct_size = sizeof(hl_allocator), .alignment = 16,           \
    .alloc = hl_refuse_alloc, .free = hl_ignore_free

static inline uint32_t chosen_alignment(const char *options) {
    return option_is(heaplab_allocator.options, options, "align", "8") ? 8 : 16;
}

/* The plug-in's table, adjusted to the common options. */
static inline hl_allocator *collector_table(const char *options, const char **error) {
    static hl_allocator table;
    *error = options_error(heaplab_allocator.options, options);
    if (*error) return NULL;
    table = heaplab_allocator;
    table.alignment = chosen_alignment(options);
    return &table;
}

static inline const hl_allocator *collector_configure(const char *options, const char **error) {
    return collector_table(options, error);
}

/* Takes zeroed metadata from the arena, and leaves the break where a block may start. */
static inline void *take_metadata(hl_arena *arena, size_t size) {
    byte *start = arena->sbrk(arena, 0);
    size += -((uintptr_t)start + size + WORD) % 16;
    return break_raise(arena, size) ? memset(start, 0, size) : NULL;
}

/* Makes a heap's state, which begins with a collector. */
static inline void *collector_create(hl_arena *arena, const char *options, size_t size) {
    collector *gc = take_metadata(arena, size);
    if (!gc) return NULL;
    gc->arena = arena;
    gc->alignment = chosen_alignment(options);
    gc->whole = option_is(heaplab_allocator.options, options, "heap", "whole");
    return gc;
}

/* The size of an object's block. For an impossible object, a size that no space can hold. Fields
 * are part of the size, so one comparison settles any object that is not huge. */
ALWAYS_INLINE size_t block_size_for(const collector *gc, size_t size, size_t references) {
    if (UNLIKELY(size > MAX_REFERENCES) && (size > MAX_SPACE || references > MAX_REFERENCES))
        return SIZE_LIMIT;
    return size_align_up(size + WORD, gc->alignment);
}

static inline size_t root_bytes(const collector *gc) {
    return gc->mutator->root_count * WORD;
}

/* How many bytes may be in use before the next collection. A collection costs about as much as
 * the live data and the roots, so allowing that much more keeps the cost per byte constant. */
static inline size_t collection_threshold(const collector *gc, size_t live) {
    enum { LEAST_ALLOWANCE = 128 * 1024 };
    return live + size_max(live + root_bytes(gc), LEAST_ALLOWANCE);
}

static inline void pause_begin(const collector *gc) {
    if (gc->mutator->pause_begin) gc->mutator->pause_begin(gc->mutator);
}

static inline void pause_end(const collector *gc, hl_pause_kind kind) {
    if (gc->mutator->pause_end) gc->mutator->pause_end(gc->mutator, kind);
}

ALWAYS_INLINE void report_visit(hl_mutator *mutator, hl_phase phase, const block *b) {
    if (UNLIKELY(mutator->visit)) mutator->visit(mutator, phase, b);
}

#endif
