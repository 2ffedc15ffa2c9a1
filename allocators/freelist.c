/* A singly linked list of holes in address order (Kernighan and Ritchie, section 8.7).
 *
 *   used:  | size 1 | payload ... |
 *   free:  | size 0 | next | ...  |
 *
 * There are no footers: free finds a block's neighbours by walking the list, and merges at most
 * twice. alloc and free are linear in the number of holes. A block costs 8 bytes and takes at
 * least 16.
 */
#include "blocks/inspect.h"

typedef struct hole hole;
struct hole {
    size_t size;
    hole *next;
};

/* With single links, a hole is reached, and named, by the entry before it. */
struct heap {
    heap_core core;
    size_t min_split;
    hole *rover; /* next fit resumes after this entry */
    hole head;   /* its size is 0, so it touches no block */
};

static inline bool touches(const void *start, size_t size, const void *next) {
    return block_at(start, size) == next;
}

ALWAYS_INLINE size_t block_size_for(const heap *h, size_t request, policy p) {
    return core_size_for(&h->core, request, HEADER_SIZE, p);
}

/* The list */

static inline hole *last_hole_before(heap *h, const void *address) {
    hole *prev = &h->head;
    while (prev->next && (const void *)prev->next < address) prev = prev->next;
    return prev;
}

/* Makes a hole between prev and next, in place of `old`: that is prev if it replaces nothing. */
ALWAYS_INLINE void link_hole(heap *h, hole *prev, hole *old, void *start, size_t size, policy p) {
    *(hole *)start = (hole){size, old->next};
    prev->next = start;
    if (p.fit == FIT_NEXT && h->rover == old) h->rover = start;
}

ALWAYS_INLINE void unlink_after(heap *h, hole *prev, policy p) {
    if (p.fit == FIT_NEXT && h->rover == prev->next) h->rover = prev;
    prev->next = prev->next->next;
}

/* Applies the fit to the holes between two entries, and returns the entry before its choice. */
ALWAYS_INLINE hole *search(heap *h, hole *prev, const hole *end, size_t wanted, policy p) {
    hole *chosen = NULL;
    size_t chosen_size = fit_no_choice(p);
    for (; prev->next != end; prev = prev->next) {
        COUNT(h, p, inspected);
        size_t size = prev->next->size;
        if (size < wanted) continue;
        if (fit_is_final(p, size, wanted)) return prev;
        if (fit_prefers(p, size, chosen_size)) {
            chosen = prev;
            chosen_size = size;
        }
    }
    return chosen;
}

ALWAYS_INLINE hole *find(heap *h, size_t size, policy p) {
    COUNT(h, p, searches);
    if (p.fit != FIT_NEXT) return search(h, &h->head, NULL, size, p);

    hole *prev = search(h, h->rover, NULL, size, p);
    if (!prev) prev = search(h, &h->head, h->rover->next, size, p);
    if (prev) h->rover = p.rover == ROVER_STAY ? prev : prev->next;
    return prev;
}

/* Splitting, merging and growing */

ALWAYS_INLINE void release(heap *h, void *start, size_t size, policy p) {
    hole *prev = last_hole_before(h, start), *next = prev->next;
    bool joins_next = next && touches(start, size, next);
    if (joins_next) {
        COUNT(h, p, merges);
        size += next->size;
    }
    if (touches(prev, prev->size, start)) {
        COUNT(h, p, merges);
        if (joins_next) unlink_after(h, prev, p);
        prev->size += size;
    } else {
        link_hole(h, prev, joins_next ? next : prev, start, size, p);
    }
}

/* Takes `wanted` bytes off the front of the hole after prev, or all of it if too little would be
 * left, and returns how many it took. */
ALWAYS_INLINE size_t take_front(heap *h, hole *prev, size_t wanted, policy p) {
    hole *found = prev->next;
    if (found->size - wanted < h->min_split) {
        unlink_after(h, prev, p);
        return found->size;
    }
    COUNT(h, p, splits);
    link_hole(h, prev, found, block_at(found, wanted), found->size - wanted, p);
    return wanted;
}

ALWAYS_INLINE block *place(heap *h, hole *prev, size_t size, policy p) {
    hole *found = prev->next;
    block *b = (block *)found;
    if (p.split == SPLIT_BACK && found->size - size >= h->min_split) {
        COUNT(h, p, splits);
        found->size -= size;
        b = block_at(found, found->size);
    } else {
        size = take_front(h, prev, size, p);
    }
    b->tag = size | USED;
    return b;
}

/* Cuts a used block into two used blocks, and returns the second. */
ALWAYS_INLINE block *cut(heap *h, block *b, size_t size, policy p) {
    COUNT(h, p, splits);
    block_at(b, size)->tag = b->tag - size;
    b->tag = size | USED;
    return block_at(b, size);
}

ALWAYS_INLINE void trim(heap *h, block *b, size_t size, policy p) {
    if (block_size(b) - size >= h->min_split) call_free(h, block_payload(cut(h, b, size, p)), p);
}

/* Raises the break until a used block of `size` fits at b, swallowing any hole from b up. */
OUT_OF_LINE bool grow_top(heap *h, block *b, size_t size) {
    if (!core_extend(&h->core, size - (size_t)(h->core.end - (unsigned char *)b))) return false;
    hole *prev = last_hole_before(h, b);
    if (prev->next) unlink_after(h, prev, policy_of(h, false));
    b->tag = size | USED;
    return true;
}

OUT_OF_LINE block *take_top(heap *h, size_t size) {
    hole *last = last_hole_before(h, h->core.end);
    block *b = touches(last, last->size, h->core.end) ? (block *)last : (block *)h->core.end;
    return grow_top(h, b, size) ? b : NULL;
}

/* The operations */

ALWAYS_INLINE void *heap_alloc(heap *h, size_t request, policy p) {
    size_t size = block_size_for(h, request, p);
    if (size == 0) return NULL;

    hole *prev = find(h, size, p);
    block *b = prev ? place(h, prev, size, p) : take_top(h, size);
    return b ? block_payload(b) : NULL;
}

ALWAYS_INLINE void heap_free(heap *h, void *ptr, policy p) {
    release(h, block_of(ptr), block_size(block_of(ptr)), p);
}

/* A block grows into the hole after it, or with the break if it is the topmost. */
ALWAYS_INLINE bool heap_resize(heap *h, void *ptr, size_t request, policy p) {
    block *b = block_of(ptr), *next = block_after(b);
    size_t size = block_size_for(h, request, p), have = block_size(b);
    if (size == 0) return false;
    if (size <= have) {
        trim(h, b, size, p);
        return true;
    }
    size_t spare = !touches(b, have, h->core.end) && block_is_free(next) ? block_size(next) : 0;
    if (have + spare < size) return touches(b, have + spare, h->core.end) && grow_top(h, b, size);
    b->tag += take_front(h, last_hole_before(h, b), size - have, p);
    return true;
}

/* Takes a block with room to spare, and frees what lies before and after the aligned part. */
ALWAYS_INLINE void *heap_alloc_aligned(heap *h, size_t alignment, size_t request, policy p) {
    size_t size = block_size_for(h, request, p);
    unsigned char *payload = call_alloc(h, size - HEADER_SIZE + alignment + sizeof(hole), p);
    if (!payload) return NULL;

    if (padding_to_align(payload, alignment) != 0) {
        size_t lead = sizeof(hole) + padding_to_align(payload + sizeof(hole), alignment);
        cut(h, block_of(payload), lead, p);
        call_free(h, payload, p);
        payload += lead;
    }
    trim(h, block_of(payload), size, p);
    return payload;
}

static size_t heap_usable_size(void *self, const void *ptr) {
    (void)self;
    return block_size(block_of(ptr)) - HEADER_SIZE;
}

static void *heap_create(hl_arena *arena, const char *options) {
    heap *h = core_create(arena, options, sizeof(heap), HEADER_SIZE);
    if (!h) return NULL;
    h->min_split = size_max(sizeof(hole), setting_size(options, "min_split"));
    h->rover = &h->head;

    size_t size = core_room(&h->core);
    if (setting_is(options, "heap", "whole") && size >= sizeof(hole) && core_extend(&h->core, size))
        link_hole(h, &h->head, &h->head, h->core.first, size, h->core.policy);
    return h;
}

static const char *read_block(heap *h, hl_block *piece) {
    return read_size_header(h, piece, 0, sizeof(hole));
}

static void heap_walk(void *self, hl_visitor *visit, void *context) {
    walk_blocks(self, read_block, HL_BLOCK_METADATA, visit, context);
}

static const char *check_holes(heap *h, census *listed) {
    bool rover_seen = h->rover == &h->head;
    for (const hole *prev = &h->head, *entry; (entry = prev->next); prev = entry) {
        if (!core_holds(&h->core, entry, sizeof(hole)))
            return "a free-list link points outside the heap";
        if (entry <= prev) return "the free list is not in address order";
        if ((uintptr_t)prev + prev->size == (uintptr_t)entry) return "two free blocks are adjacent";
        rover_seen |= h->rover == entry;
        census_add(listed, entry);
    }
    return rover_seen ? NULL : "the rover is not in the free list";
}

static const char *heap_check(void *self) {
    census free_blocks = {0}, listed = {0};
    const char *error = core_check(core_of(self), 0);
    if (!error) error = check_blocks(self, read_block, &free_blocks);
    if (!error) error = check_holes(self, &listed);
    return error ? error : census_compare(free_blocks, listed);
}

#define SPECIALISED(X)                                                                             \
    FOR_EACH_FIT(X, fit, .order = 0)                                                               \
    FOR_EACH_SPLITTING(X)
#include "blocks/plugin.h"

const hl_allocator heaplab_allocator = {
    PLUGIN_FIELDS,
    .name = "freelist",
    .summary = "a singly linked list of holes in address order; no footers",
    .flags = HL_COALESCES,
    .options = (const hl_option[]){OPTION_FIT, OPTION_ROVER, OPTIONS_OF_SPLITTING, OPTIONS_END},
};
