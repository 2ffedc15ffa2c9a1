/* A row of equal slots without headers. A free slot holds the link to the next one.
 *
 *   | used | free | used | ... | never used ... |
 *   ^ start                    ^ fresh          ^ end
 */
#ifndef BLOCKS_SLAB_H
#define BLOCKS_SLAB_H

#include "inspect.h"

typedef struct slot slot;
struct slot {
    slot *next;
};

typedef struct {
    slot *free;
    size_t size; /* of a slot */
    unsigned char *start, *fresh, *end;
} slab;

#define SLAB_MAX_PADDING ((size_t)4096)
/* Reaching an aligned slot frees all those before it, which is out of proportion beyond this. */
#define SLAB_MAX_ALIGNMENT ((size_t)2 << 20)

/* Starts an empty slab at the end of the heap, on the power of two that divides its slot size.
 * Every slot then has that alignment, and slots with any larger one recur. */
static inline bool slab_start(heap_core *core, slab *s, size_t size) {
    size_t alignment = size_min((size_t)1 << lowest_set_bit(size), SLAB_MAX_PADDING);
    if (!core_extend(core, padding_to_align(core->end, alignment))) return false;
    *s = (slab){.size = size, .start = core->end, .fresh = core->end, .end = core->end};
    return true;
}

/* The slab must be the last in the heap. */
static inline bool slab_extend(heap_core *core, slab *s, size_t size) {
    if (!core_extend(core, size)) return false;
    s->end = core->end;
    return true;
}

static inline void slab_push(slab *s, void *ptr) {
    ((slot *)ptr)->next = s->free;
    s->free = ptr;
}

static inline void *slab_unlink(slot **link) {
    slot *taken = *link;
    *link = taken->next;
    return taken;
}

static inline void *slab_carve(slab *s) {
    s->fresh += s->size;
    return s->fresh - s->size;
}

static inline void *slab_take(slab *s) {
    if (LIKELY(s->free)) return slab_unlink(&s->free);
    return s->fresh != s->end ? slab_carve(s) : NULL;
}

/* The bytes from `fresh` to the end of the first aligned slot; 0 if that is more than `room`. */
static inline size_t slab_reach_aligned(const slab *s, size_t alignment, size_t room) {
    size_t slots = alignment > SLAB_MAX_ALIGNMENT ? 0 : alignment / sizeof(slot);
    for (size_t reach = s->size; slots-- > 0 && reach <= room; reach += s->size)
        if (((uintptr_t)s->fresh + reach - s->size) % alignment == 0) return reach;
    return 0;
}

/* Takes the last slot in so many fresh bytes, and frees the others. */
static inline void *slab_carve_last(slab *s, size_t reach) {
    for (; reach > s->size; reach -= s->size) slab_push(s, slab_carve(s));
    return slab_carve(s);
}

/* Takes a slot that happens to be aligned. */
ALWAYS_INLINE void *slab_take_aligned(heap *h, slab *s, size_t alignment, policy p) {
    for (slot **link = &s->free; *link; link = &(*link)->next) {
        COUNT(h, p, inspected);
        if (padding_to_align(*link, alignment) == 0) return slab_unlink(link);
    }
    size_t reach = slab_reach_aligned(s, alignment, (size_t)(s->end - s->fresh));
    return reach ? slab_carve_last(s, reach) : NULL;
}

static inline size_t slab_index(const slab *s, const void *ptr) {
    return ((uintptr_t)ptr - (uintptr_t)s->start) / s->size;
}

static inline const char *slab_check(const slab *s) {
    if (s->size == 0 || s->start > s->fresh || s->fresh > s->end)
        return "a slab's bounds are damaged";
    size_t slots = slab_index(s, s->fresh), listed = 0;
    for (const slot *entry = s->free; entry; entry = entry->next) {
        size_t index = slab_index(s, entry);
        if (index >= slots || (const void *)entry != s->start + index * s->size)
            return "a free-list link does not point at a slot";
        if (++listed > slots) return "a free list has a loop";
    }
    return NULL;
}

/* Visits the slots below `fresh`. Nothing in a slot says whether it is free, so this marks the
 * listed ones in a bitmap, for as many slots at a time as fit on the stack. */
static inline void slab_walk(const slab *s, hl_visitor *visit, void *context) {
    enum { WINDOW = 1 << 17 };
    unsigned char is_free[WINDOW / 8];
    size_t slots = slab_check(s) ? 0 : slab_index(s, s->fresh);
    for (size_t first = 0; first < slots; first += WINDOW) {
        size_t count = size_min(WINDOW, slots - first);
        memset(is_free, 0, (count + 7) / 8);
        for (const slot *entry = s->free; entry; entry = entry->next) {
            size_t i = slab_index(s, entry) - first;
            if (i < count) is_free[i / 8] |= (unsigned char)(1U << i % 8);
        }
        for (size_t i = 0; i < count; i++)
            visit_piece(visit, context, s->start + (first + i) * s->size, s->size,
                        is_free[i / 8] >> i % 8 & 1 ? HL_BLOCK_FREE : HL_BLOCK_USED);
    }
}

#endif
