/* A heap built on one space: its state, its walk and its check. */
#ifndef COLLECTORS_SPACE_HEAP_H
#define COLLECTORS_SPACE_HEAP_H

#include "inspect.h"
#include "space.h"

typedef struct {
    collector gc;
    size_t threshold; /* of used bytes, past which it collects rather than grows */
    space space;
} space_heap;

static inline void space_heap_set_threshold(space_heap *h) {
    h->threshold = collection_threshold(&h->gc, h->space.used);
}

static inline bool space_heap_attach(space_heap *h, hl_mutator *mutator, size_t scratch_per_card) {
    h->gc.mutator = mutator;
    space_heap_set_threshold(h);
    return space_init(&h->space, &h->gc, scratch_per_card);
}

static inline bool collection_is_due(const space_heap *h, size_t size) {
    return h->space.used + size > h->threshold;
}

OUT_OF_LINE void *allocate_or_collect(space_heap *h, void **root, size_t size, size_t references,
                                      void (*collect)(void *heap)) {
    block *b = space_obtain(&h->space, size, collection_is_due(h, size), collect, h);
    return b ? block_make_object(b, root, size, references) : NULL;
}

/* For heaps that free blocks one by one: whether so many bytes would repay a pass over it. */
static inline bool worth_a_pass(const space_heap *h, size_t bytes) {
    return 4 * bytes > space_size(&h->space) + root_bytes(&h->gc);
}

static inline void walk_space(walker *w, space *s) {
    space_seal(s);
    walk_to(w, s->start, HL_BLOCK_METADATA);
    walk_blocks_to(w, s->top);
    walk_to(w, s->end, HL_BLOCK_FREE);
    walk_end(w);
}

static inline void space_heap_walk(void *self, hl_visitor *visit, void *context) {
    space_heap *h = self;
    walker w = walk_begin(&h->gc, visit, context);
    walk_space(&w, &h->space);
}

static inline bool space_holds(const space *s, const void *address) {
    return lies_within(address, s->start, bytes_between(s->start, s->top));
}

static inline const char *check_free_lists(const space *s, size_t expected) {
    for (size_t list = 0; list < LIST_COUNT; list++) {
        if (s->lists[list] && !(s->stocked[list / 64] >> list % 64 & 1))
            return "a free list is missing from the bitmap";
        for (block *b = s->lists[list]; b; b = *next_free(b)) {
            if (!space_holds(s, b) || (uintptr_t)b % WORD) return "a free list leaves the space";
            if (!block_is(b, FREE)) return "a block in use is on a free list";
            if (list_for(block_size(b)) != list) return "a free block is on the wrong list";
            if (expected-- == 0) return "a free block is listed twice";
        }
    }
    return expected ? "a free block is on no list" : NULL;
}

static inline const char *check_space(space_heap *h) {
    space *s = &h->space;
    space_seal(s);
    const char *error = check_blocks(&h->gc, s->start, s->top);
    if (error) return error;

    size_t used = 0, listed = 0;
    for (block *b = (block *)s->start; (byte *)b != s->top; b = block_after(b)) {
        bool is_run = (byte *)b == s->run && s->run != s->run_end;
        if (!block_is(b, FREE)) used += block_size(b);
        listed += block_is(b, FREE) && !is_run && block_size(b) >= MIN_BLOCK;
    }
    return used == s->used ? check_free_lists(s, listed) : "the count of used bytes is wrong";
}

static inline const char *check_space_and_places(space_heap *h, place_check *check) {
    if (!h->gc.mutator) return NULL;
    const char *error = check_space(h);
    if (!error) error = check_roots(&h->gc, check);
    return error ? error : check_fields(h, h->space.start, h->space.top, check);
}

static inline const char *check_exact_place(void *self, void **place) {
    const space *s = &((space_heap *)self)->space;
    return names_object(*place, s->start, s->top) ? NULL : "a reference names no object";
}

static inline const char *check_interior_place(void *self, void **place) {
    const space *s = &((space_heap *)self)->space;
    return lies_within(*place, s->start, space_size(s)) ? NULL : "a reference leaves the heap";
}

static inline const char *space_heap_check(void *self) {
    return check_space_and_places(self, check_exact_place);
}

static inline const char *space_heap_check_interior(void *self) {
    return check_space_and_places(self, check_interior_place);
}

#endif
