/* What every heap starts with. Each allocator defines `struct heap`, whose first member is a
 * heap_core, and keeps it at the arena's base:
 *
 *   | struct heap | first ... blocks ... end | trailer, if any |
 *   ^ base                                                     ^ break
 */
#ifndef BLOCKS_CORE_H
#define BLOCKS_CORE_H

#include "policy.h"

typedef struct heap heap;

typedef struct {
    hl_arena *arena;
    hl_counters *counters; /* in an instrumented pass */
    unsigned char *first;
    unsigned char *end;
    size_t alignment_mask;
    size_t round;
    policy policy;
} heap_core;

/* Records one unit of work, in an instrumented pass; compiles to nothing in any other. */
#define COUNT(h, p, work) ((p).counted ? (void)core_of(h)->counters->work++ : (void)0)

static inline heap_core *core_of(heap *h) {
    return (heap_core *)h;
}

/* The heap's own policy, for code that is not specialised. */
ALWAYS_INLINE policy policy_of(heap *h, bool counted) {
    policy p = core_of(h)->policy;
    p.counted = counted;
    return p;
}

/* plugin.h defines these. Rare operations call them, so as not to inline further copies. */
static void *general_alloc(void *h, size_t size);
static void *counted_alloc(void *h, size_t size);
static void general_free(void *h, void *ptr);
static void counted_free(void *h, void *ptr);

ALWAYS_INLINE void *call_alloc(heap *h, size_t size, policy p) {
    return p.counted ? counted_alloc(h, size) : general_alloc(h, size);
}

ALWAYS_INLINE void call_free(heap *h, void *ptr, policy p) {
    (p.counted ? counted_free : general_free)(h, ptr);
}

/* Makes a zeroed heap with no blocks. The first block's payload, after its header, is aligned. */
static inline heap *core_create(hl_arena *arena, const char *options, size_t state_size,
                                size_t header_size) {
    size_t alignment = setting_size(options, "align");
    size_t size = size_align_up(state_size + header_size, alignment) - header_size;
    unsigned char *base = break_raise(arena, size);
    if (!base) return NULL;

    memset(base, 0, size);
    *(heap_core *)base = (heap_core){
        .arena = arena,
        .first = base + size,
        .end = base + size,
        .alignment_mask = alignment - 1,
        .round = setting_size(options, "round"),
        .policy = policy_read(options),
    };
    return (heap *)base;
}

static inline size_t core_size(const heap_core *core) {
    return (size_t)(core->end - core->first);
}

/* Makes room for more blocks. Returns where they start, or NULL. */
static inline void *core_extend(heap_core *core, size_t size) {
    if (!break_raise(core->arena, size)) return NULL;
    core->end += size;
    return core->end - size;
}

/* The most that core_extend can add, as a multiple of the alignment. */
static inline size_t core_room(const heap_core *core) {
    return break_room(core->arena) & ~core->alignment_mask;
}

/* Whether a range lies among the blocks and starts at a word, so that a check may read it. */
static inline bool core_holds(const heap_core *core, const void *start, size_t size) {
    uintptr_t offset = (uintptr_t)start - (uintptr_t)core->first;
    return offset % sizeof(size_t) == 0 && offset <= core_size(core) &&
           size <= core_size(core) - offset;
}

/* The aligned size that holds a request and a block's overhead; 0 if no heap could. */
ALWAYS_INLINE size_t core_size_for(const heap_core *core, size_t request, size_t overhead,
                                   policy p) {
    if (UNLIKELY(request > SIZE_LIMIT)) return 0;
    if (p.rounds) request = size_round_up(request, core->round);
    return ((request + overhead - 1) | core->alignment_mask) + 1;
}

#endif
