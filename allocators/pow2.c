/* Power-of-two free lists (Kingsley, 4.2BSD). Blocks are never split or merged.
 *
 *   used:  | order 1 | payload ... |      2^order bytes; the header names the block's list
 *   free:  | order 0 | next | ...  |
 *
 * A request takes a block from its own list, else a whole larger one, else a new one from the
 * break. alloc and free are constant. A block costs 8 bytes and is rounded up to a power of two,
 * so a payload of exactly 2^k takes 2^(k+1).
 */
#include "blocks/inspect.h"
#include "blocks/shifted.h"

enum { ORDERS = 49 }; /* enough for a request of SIZE_LIMIT */

struct heap {
    heap_core core;
    size_t min_mask;     /* the smallest block's size, less 1 */
    uint64_t maybe_used; /* a bit for each list that may have blocks; cleared only by a search */
    node *lists[ORDERS]; /* singly linked */
};

static inline size_t order_of(const block *b) {
    return b->tag >> FLAG_BITS;
}

static inline void *pop(heap *h, size_t order) {
    node *entry = h->lists[order];
    h->lists[order] = entry->next;
    block_of(entry)->tag = order << FLAG_BITS | USED;
    return entry;
}

OUT_OF_LINE void *make_block(heap *h, size_t order) {
    block *b = core_extend(&h->core, (size_t)1 << order);
    if (!b) return NULL;
    b->tag = order << FLAG_BITS | USED;
    return block_payload(b);
}

ALWAYS_INLINE void *take_larger(heap *h, size_t order, policy p) {
    for (uint64_t larger; (larger = h->maybe_used >> order >> 1) != 0;) {
        size_t found = order + 1 + lowest_set_bit(larger);
        COUNT(h, p, inspected);
        if (h->lists[found]) return pop(h, found);
        h->maybe_used ^= (uint64_t)1 << found;
    }
    return make_block(h, order);
}

ALWAYS_INLINE void *heap_alloc(heap *h, size_t request, policy p) {
    if (UNLIKELY(request > SIZE_LIMIT)) return NULL;
    size_t order = size_log2_floor((request + HEADER_SIZE - 1) | h->min_mask) + 1;
    COUNT(h, p, searches);
    COUNT(h, p, inspected);
    return LIKELY(h->lists[order]) ? pop(h, order) : take_larger(h, order, p);
}

ALWAYS_INLINE void heap_free(heap *h, void *ptr, policy p) {
    (void)p;
    block *b = block_owning(ptr);
    size_t order = order_of(b);
    node *entry = block_payload(b);
    b->tag = order << FLAG_BITS;
    entry->next = h->lists[order];
    h->lists[order] = entry;
    h->maybe_used |= (uint64_t)1 << order;
}

static size_t heap_usable_size(void *self, const void *ptr) {
    (void)self;
    const block *b = block_owning(ptr);
    return bytes_from(ptr, b, (size_t)1 << order_of(b));
}

ALWAYS_INLINE bool heap_resize(heap *h, void *ptr, size_t request, policy p) {
    (void)p;
    return request <= heap_usable_size(h, ptr);
}

ALWAYS_INLINE void *heap_alloc_aligned(heap *h, size_t alignment, size_t request, policy p) {
    return shift_payload(call_alloc(h, room_to_shift(&h->core, alignment, request), p), alignment);
}

static void *heap_create(hl_arena *arena, const char *options) {
    heap *h = core_create(arena, options, sizeof(heap), HEADER_SIZE);
    if (h) h->min_mask = setting_size(options, "min") - 1;
    return h;
}

static const char *read_block(heap *h, hl_block *piece) {
    const block *b = piece->start;
    if (order_of(b) >= ORDERS || (size_t)1 << order_of(b) <= h->min_mask)
        return "a header names an impossible list";
    const char *error = read_extent(h, piece, (size_t)1 << order_of(b), block_kind(b));
    return error ? error : shift_check(b, piece->size);
}

static void heap_walk(void *self, hl_visitor *visit, void *context) {
    walk_blocks(self, read_block, HL_BLOCK_METADATA, visit, context);
}

static const char *check_order(heap *h, size_t order, size_t free_count, census *listed) {
    if (h->lists[order] && !(h->maybe_used >> order & 1)) return "the bitmap of lists misses one";
    for (const node *entry = h->lists[order]; entry; entry = entry->next) {
        if (!core_holds(&h->core, entry, sizeof(node *)))
            return "a free-list link points outside the heap";
        if (block_of(entry)->tag != order << FLAG_BITS)
            return "a list holds no free block of its order";
        census_add(listed, block_of(entry));
        if (listed->count > free_count) return "the lists have more entries than there are blocks";
    }
    return NULL;
}

static const char *heap_check(void *self) {
    census free_blocks = {0}, listed = {0};
    const char *error = core_check(core_of(self), 0);
    if (!error) error = check_blocks(self, read_block, &free_blocks);
    for (size_t order = 0; !error && order < ORDERS; order++)
        error = check_order(self, order, free_blocks.count, &listed);
    return error ? error : census_compare(free_blocks, listed);
}

#include "blocks/plugin.h"

const hl_allocator heaplab_allocator = {
    PLUGIN_FIELDS,
    .name = "pow2",
    .summary = "a free list for each power of two; never splits or merges",
    .options = (const hl_option[]){OPTION_MIN("16"), OPTION_ALIGN, OPTIONS_END},
};
