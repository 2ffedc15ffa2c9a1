/* The parts of walk and check that do not depend on how a heap finds room. */
#ifndef COLLECTORS_INSPECT_H
#define COLLECTORS_INSPECT_H

#include "collector.h"

typedef struct {
    hl_arena *arena;
    byte *reached;
    hl_visitor *visit;
    void *context;
} walker;

static inline walker walk_begin(const collector *gc, hl_visitor *visit, void *context) {
    return (walker){gc->arena, gc->arena->base, visit, context};
}

/* Shows everything up to an address as one piece, unless the walk is already past it. */
static inline void walk_to(walker *w, void *end, hl_block_kind kind) {
    if ((uintptr_t)end <= (uintptr_t)w->reached) return;
    visit_piece(w->visit, w->context, w->reached, bytes_between(w->reached, end), kind);
    w->reached = end;
}

static inline void walk_blocks_to(walker *w, const void *end) {
    while ((uintptr_t)w->reached < (uintptr_t)end) {
        const block *b = (block *)w->reached;
        size_t size = block_size(block_is(b, FORWARDED) ? block_copy(b) : b);
        if (size == 0) return; /* damaged: check says so, and the walk must still end */
        walk_to(w, w->reached + size,
                block_is(b, FREE | FORWARDED) ? HL_BLOCK_FREE : HL_BLOCK_USED);
    }
}

static inline void walk_end(walker *w) {
    walk_to(w, w->arena->sbrk(w->arena, 0), HL_BLOCK_METADATA);
}

/* Checks that blocks tile a range, and that no collection has left its flags on them. */
static inline const char *check_blocks(const collector *gc, byte *start, const byte *end) {
    for (block *b = (block *)start; (byte *)b != end; b = block_after(b)) {
        size_t size = block_size(b);
        if (block_is(b, FORWARDED)) return "a block in use holds a forwarding address";
        if (block_is(b, MARKED | UNSCANNED)) return "a block is marked between collections";
        if (size == 0 || size % gc->alignment) return "a block's size is impossible";
        if (size > bytes_between(b, end)) return "a block runs past the end of its space";
        if (block_references(b) >= size / WORD) return "a block has more fields than words";
    }
    return NULL;
}

/* Whether a reference could name an object among these blocks. */
static inline bool names_object(void *reference, const byte *start, const byte *end) {
    return lies_within(reference, start, bytes_between(start, end)) && reference != start &&
           (uintptr_t)reference % WORD == 0 && !block_is(block_of(reference), FREE);
}

/* Says what is wrong with a root or field that is not NULL, if anything. */
typedef const char *place_check(void *heap, void **place);

static inline const char *check_places(void *heap, void **places, size_t count,
                                       place_check *check) {
    const char *error = NULL;
    for (size_t i = 0; i < count && !error; i++)
        if (places[i]) error = check(heap, &places[i]);
    return error;
}

static inline const char *check_roots(collector *gc, place_check *check) {
    return check_places(gc, gc->mutator->roots, gc->mutator->root_count, check);
}

/* The blocks have passed check_blocks. */
static inline const char *check_fields(void *heap, byte *start, const byte *end,
                                       place_check *check) {
    const char *error = NULL;
    for (block *b = (block *)start; (byte *)b != end && !error; b = block_after(b))
        error = check_places(heap, b->fields, block_references(b), check);
    return error;
}

#endif
