/* Two half-spaces, and breadth-first copying from one to the other (Cheney, 1970).
 *
 *   | state | lower half | upper half |
 *
 * The copies are their own queue: those before `scan` refer only to other copies. The halves can
 * grow only while the objects are in the lower one, which then spreads over the upper.
 */
#ifndef COLLECTORS_HALVES_H
#define COLLECTORS_HALVES_H

#include "inspect.h"

typedef struct {
    collector gc;
    byte *start, *cursor; /* the half in use, and how far it is filled */
    byte *from;           /* the other half */
    size_t from_used;     /* 0 except during a collection */
    byte *lower;
    size_t half, most; /* the size of each, now and at most */
} halves;

static inline size_t halves_used(const halves *h) {
    return bytes_between(h->start, h->cursor);
}

static inline size_t halves_room(const halves *h) {
    return h->half - halves_used(h);
}

static inline void halves_grow(halves *h, size_t wanted) {
    size_t half = size_min(size_align_up(wanted, 16), h->most);
    if (h->start != h->lower || half <= h->half) return;
    if (!break_raise(h->gc.arena, 2 * (half - h->half))) return;
    h->half = half;
    h->from = h->lower + half;
}

static inline void halves_attach(halves *h, hl_mutator *mutator) {
    h->gc.mutator = mutator;
    h->start = h->cursor = h->from = h->lower = h->gc.arena->sbrk(h->gc.arena, 0);
    h->most = size_min(break_room(h->gc.arena) / 2, MAX_SPACE) / 16 * 16;
    halves_grow(h, h->gc.whole ? h->most : collection_threshold(&h->gc, 0));
}

ALWAYS_INLINE block *halves_take(halves *h, size_t size) {
    block *b = (block *)h->cursor;
    h->cursor += size;
    return b;
}

ALWAYS_INLINE void *halves_new_object(halves *h, void **root, size_t size, size_t references) {
    if (size > halves_room(h)) return NULL;
    return block_make_object(halves_take(h, size), root, size, references);
}

static inline void halves_flip(halves *h) {
    byte *empty = h->from;
    h->from = h->start;
    h->from_used = halves_used(h);
    h->start = h->cursor = empty;
}

ALWAYS_INLINE bool in_from_space(const halves *h, const void *reference) {
    return lies_within(reference, h->from, h->from_used);
}

/* Points a root or field at its object's copy, making one if there is none. */
ALWAYS_INLINE void evacuate(halves *h, void **place) {
    if (!in_from_space(h, *place)) return;
    block *b = block_of(*place);
    if (!block_is(b, FORWARDED)) {
        size_t size = block_size(b);
        report_visit(h->gc.mutator, HL_PHASE_COPY, b);
        block_forward(b, halves_take(h, size), size);
    }
    *place = block_copy(b)->fields;
}

/* Works on a copy of the state, which the compiler can then keep in registers. */
static inline void halves_copy_all(halves *shared) {
    halves_flip(shared);
    halves h = *shared;
    hl_mutator *mutator = h.gc.mutator;
    for (size_t i = 0; i < mutator->root_count; i++) evacuate(&h, &mutator->roots[i]);
    for (block *scan = (block *)h.start; (byte *)scan != h.cursor; scan = block_after(scan))
        for (size_t i = 0, count = block_references(scan); i < count; i++)
            evacuate(&h, &scan->fields[i]);
    mutator->copied += halves_used(&h);
    shared->cursor = h.cursor;
    shared->from_used = 0;
}

/* A whole collection that makes room for a block if the arena has it. If the halves are too
 * small and cannot grow from where the survivors are, it copies them once more. */
static inline void halves_collect(halves *h, size_t size) {
    halves_copy_all(h);
    size_t needed = halves_used(h) + size;
    if (needed > h->most) return;
    if (needed > h->half && h->start != h->lower) halves_copy_all(h);
    halves_grow(h, collection_threshold(&h->gc, halves_used(h)) + size);
}

static inline void walk_half(walker *w, const halves *h, byte *start) {
    walk_blocks_to(w, start == h->start ? h->cursor : start + h->from_used);
    walk_to(w, start + h->half, HL_BLOCK_FREE);
}

static inline void halves_walk(void *self, hl_visitor *visit, void *context) {
    const halves *h = self;
    walker w = walk_begin(&h->gc, visit, context);
    if (h->half) {
        walk_to(&w, h->lower, HL_BLOCK_METADATA);
        walk_half(&w, h, h->lower);
        walk_half(&w, h, h->lower + h->half);
    }
    walk_end(&w);
}

static inline const char *check_copied_place(void *self, void **place) {
    const halves *h = self;
    return names_object(*place, h->start, h->cursor) ? NULL : "a reference leaves the half in use";
}

static inline const char *check_halves(halves *h, place_check *check) {
    if (!h->gc.mutator) return NULL;
    if (halves_used(h) > h->half) return "the objects overflow their half";
    const char *error = check_blocks(&h->gc, h->start, h->cursor);
    if (!error) error = check_roots(&h->gc, check);
    return error ? error : check_fields(h, h->start, h->cursor, check);
}

#endif
