/* A space of blocks that stay where they are put: free lists, growth and the sweep.
 *
 *   start                         top          end       break
 *   | used and free blocks ...    | untouched  | scratch |
 *
 * A request takes a free block of exactly its size, or else is cut from the front of the run: the
 * one larger free block that is being used up. Free neighbours merge only in a sweep.
 *
 * The scratch is for a collection's tables. It keeps in proportion to the space, and as it holds
 * nothing between collections, growing just moves it up.
 */
#ifndef COLLECTORS_SPACE_H
#define COLLECTORS_SPACE_H

#include "collector.h"

enum {
    EXACT_LOG2 = 9, /* each size below 2^9 has a list; each larger power of two has four */
    EXACT_LIMIT = 1 << EXACT_LOG2,
    LIST_COUNT = EXACT_LIMIT / WORD + 4 * (37 - EXACT_LOG2),
    CARD = 64 * WORD, /* scratch is reckoned in bytes for each card of the space */
    LEAST_SCRATCH = 16 * WORD,
    GROWTH_STEP = 16 * 1024,
    SHORT_SEARCH = 8,
};

typedef struct {
    byte *run, *run_end;
    size_t used; /* by objects, dead or alive */
    byte *start, *top, *end;
    size_t most; /* that the arena allows from start to end */
    size_t scratch_per_card;
    hl_arena *arena;
    uint64_t stocked[(LIST_COUNT + 63) / 64]; /* a clear bit means an empty list */
    block *lists[LIST_COUNT];
} space;

static inline size_t space_size(const space *s) {
    return bytes_between(s->start, s->end);
}

static inline size_t cards_in(size_t size) {
    return size / CARD + 1;
}

static inline size_t scratch_for(const space *s, size_t size) {
    return LEAST_SCRATCH + cards_in(size) * s->scratch_per_card;
}

static inline bool space_resize(space *s, size_t size) {
    size_t now = space_size(s);
    if (!break_raise(s->arena, size + scratch_for(s, size) - now - scratch_for(s, now)))
        return false;
    s->end = s->start + size;
    return true;
}

/* Starts a space at the break. Nothing else may move the break afterwards. */
static inline bool space_init(space *s, const collector *gc, size_t scratch_per_card) {
    s->arena = gc->arena;
    s->scratch_per_card = scratch_per_card;
    s->start = s->top = s->end = s->run = s->run_end = break_raise(s->arena, scratch_for(s, 0));
    if (!s->start) return false;
    size_t room = size_min(break_room(s->arena), MAX_SPACE);
    s->most = room * CARD / (CARD + scratch_per_card) / 16 * 16;
    return !gc->whole || space_resize(s, s->most);
}

/* Makes the untouched part large enough for a block. */
static inline bool space_grow(space *s, size_t size) {
    size_t needed = bytes_between(s->start, s->top) + size;
    if (needed <= space_size(s)) return true;
    return needed <= s->most &&
           space_resize(s, size_min(size_align_up(needed, GROWTH_STEP), s->most));
}

static inline size_t list_for(size_t size) {
    if (size < EXACT_LIMIT) return size / WORD;
    size_t log2 = size_log2_floor(size);
    return EXACT_LIMIT / WORD + 4 * (log2 - EXACT_LOG2) + (size >> (log2 - 2) & 3);
}

static inline block **next_free(block *b) {
    return (block **)b->fields;
}

static inline block *list_unlink(block **link) {
    block *b = *link;
    *link = *next_free(b);
    return b;
}

/* A single word has no room for a link, so it waits for a sweep to merge it. */
ALWAYS_INLINE void space_add_free(space *s, byte *start, size_t size) {
    if (start + size == s->top) {
        s->top = start;
    } else if (size >= MIN_BLOCK) {
        size_t list = list_for(size);
        *next_free((block *)start) = s->lists[list];
        s->lists[list] = block_make_free(start, size);
        s->stocked[list / 64] |= UINT64_C(1) << list % 64;
    } else if (size != 0) {
        block_make_free(start, size);
    }
}

ALWAYS_INLINE void space_release(space *s, block *b) {
    size_t size = block_size(b);
    s->used -= size;
    space_add_free(s, (byte *)b, size);
}

/* Gives the run a header, so that blocks tile the space from start to top. */
static inline void space_seal(space *s) {
    if (s->run != s->run_end) block_make_free(s->run, bytes_between(s->run, s->run_end));
}

static inline void space_end_run(space *s) {
    if (s->run != s->run_end) space_add_free(s, s->run, bytes_between(s->run, s->run_end));
    s->run = s->run_end = s->start;
}

static inline block *take_first_fit(space *s, size_t size, size_t tries) {
    for (block **link = &s->lists[list_for(size)]; *link && tries--; link = next_free(*link))
        if (block_size(*link) >= size) return list_unlink(link);
    return NULL;
}

static inline block *take_from_larger_list(space *s, size_t size) {
    for (size_t list = list_for(size) + 1; list < LIST_COUNT;) {
        uint64_t stocked = s->stocked[list / 64] >> list % 64;
        if (!stocked) {
            list = size_align_up(list + 1, 64);
            continue;
        }
        list += lowest_set_bit(stocked);
        if (s->lists[list]) return list_unlink(&s->lists[list]);
        s->stocked[list / 64] &= ~(UINT64_C(1) << list % 64);
    }
    return NULL;
}

static inline block *take_untouched(space *s, size_t size) {
    size_t untouched = bytes_between(s->top, s->end);
    if (size > untouched) return NULL;
    block *b = block_make_free(s->top, size_min(size_max(size, GROWTH_STEP), untouched));
    s->top += block_size(b);
    return b;
}

ALWAYS_INLINE block *cut_from_run(space *s, size_t size) {
    block *b = (block *)s->run;
    s->run += size;
    s->used += size;
    return b;
}

/* Starts a new run and cuts a block from it. It looks at no more than `tries` of the free blocks
 * that are so close in size that they may be too small. */
OUT_OF_LINE block *space_search(space *s, size_t size, size_t tries) {
    if (size > s->most) return NULL;
    space_end_run(s);
    block *b = take_first_fit(s, size, tries);
    if (!b) b = take_from_larger_list(s, size);
    if (!b) b = take_untouched(s, size);
    if (!b) return NULL;
    s->run = (byte *)b;
    s->run_end = s->run + block_size(b);
    return cut_from_run(s, size);
}

/* A block, still without a header, or NULL if that would take a search. */
ALWAYS_INLINE block *space_take_at_once(space *s, size_t size) {
    if (UNLIKELY(size >= EXACT_LIMIT)) return NULL;
    if (s->lists[size / WORD]) {
        s->used += size;
        return list_unlink(&s->lists[size / WORD]);
    }
    return size <= bytes_between(s->run, s->run_end) ? cut_from_run(s, size) : NULL;
}

static inline block *space_take_growing(space *s, size_t size) {
    return space_grow(s, size) ? space_search(s, size, 0) : NULL;
}

/* The slow path of allocation. When nothing fits, the heap reclaims if that is due or if it
 * cannot grow, and grows otherwise. */
static inline block *space_obtain(space *s, size_t size, bool due, void (*reclaim)(void *heap),
                                  void *heap) {
    if (size > s->most) return NULL;
    block *b = space_search(s, size, SHORT_SEARCH);
    if (!b && !due) b = space_take_growing(s, size);
    if (b) return b;
    reclaim(heap);
    b = space_search(s, size, SIZE_MAX);
    return b ? b : space_take_growing(s, size);
}

static inline void space_forget_free_blocks(space *s) {
    s->run = s->run_end = s->start;
    memset(s->stocked, 0, sizeof s->stocked);
    memset(s->lists, 0, sizeof s->lists);
}

/* Decides whether a sweep keeps a block, which may be a free one. */
typedef bool survival_test(space *s, block *b);

static inline bool survives_if_used(space *s, block *b) {
    (void)s;
    return !block_is(b, FREE);
}

static inline bool survives_if_marked(space *s, block *b) {
    (void)s;
    if (!block_is(b, MARKED)) return false;
    b->header -= MARKED;
    return true;
}

/* Rebuilds the free lists, with one block for each gap between survivors. The inner loop lets the
 * processor run ahead through like blocks, instead of waiting for each one's size. */
ALWAYS_INLINE void space_sweep(space *s, hl_mutator *mutator, survival_test *survives) {
    space_seal(s);
    space_forget_free_blocks(s);
    byte *gap = s->start, *top = s->top;
    size_t used = 0;
    for (byte *at = s->start; at != top;) {
        uint64_t header = ((block *)at)->header;
        size_t size = block_size((block *)at);
        do {
            report_visit(mutator, HL_PHASE_SWEEP, (block *)at);
            if (survives(s, (block *)at)) {
                if (gap != at) space_add_free(s, gap, bytes_between(gap, at));
                used += size;
                gap = at + size;
            }
            at += size;
        } while (at != top && ((block *)at)->header == header);
    }
    mutator->swept += bytes_between(s->start, top);
    s->top = gap;
    s->used = used;
}

#endif
