/* Fibonacci buddy system (Hirschberg, 1973). A block of order k has F(k) units, a unit being the
 * alignment, and splits into a lower part of order k-1 and an upper part of order k-2.
 *
 *   used:  | rank order 1 | payload ...       |
 *   free:  | rank order 0 | next | prev | ... |
 *
 * The rank is the order of the largest block that can start at this address. A block of that very
 * order is an upper part, and any other a lower one: this tells where its buddy is (Hinds, 1975).
 *
 * alloc and free take one step for each split or merge. A block costs 8 bytes, takes at least 32,
 * and is rounded up by a factor of at most 1.62, against 2 for binary buddies.
 */
#include "blocks/bins.h"
#include "blocks/shifted.h"

// clang-format off
static const size_t fibonacci[MAX_BINS] = {
    1, 2, 3, 5, 8, 13, 21, 34, 55, 89, 144, 233, 377, 610, 987, 1597, 2584, 4181, 6765, 10946,
    17711, 28657, 46368, 75025, 121393, 196418, 317811, 514229, 832040, 1346269, 2178309, 3524578,
    5702887, 9227465, 14930352, 24157817, 39088169, 63245986, 102334155, 165580141, 267914296,
    433494437, 701408733, 1134903170, 1836311903, 2971215073, 4807526976, 7778742049, 12586269025,
    20365011074, 32951280099, 53316291173, 86267571272, 139583862445, 225851433717, 365435296162,
    591286729879, 956722026041, 1548008755920, 2504730781961, 4052739537881, 6557470319842,
    10610209857723, 17167680177565,
};
// clang-format on

enum {
    RANK_SHIFT = 16,
    ORDER_MASK = 0xff,
    FIRST_RANK = 0xff, /* the block at offset 0 is a lower part at any size */
};

struct heap {
    heap_core core;
    size_t unit_log2;
    size_t min_order;   /* the smallest that holds a header and links */
    size_t max_request; /* larger ones would have no list */
    size_t lists[];     /* bins, numbered by order */
};

static inline bins *bins_of(heap *h) {
    return (bins *)h->lists;
}

/* Sizes and tags */

static inline size_t size_of_order(const heap *h, size_t order) {
    return fibonacci[order] << h->unit_log2;
}

/* The smallest order with this many units, which is not 0. Orders go up by about 23/16 for each
 * doubling, so the guess is at most two short. */
static inline size_t order_holding(size_t units) {
    size_t order = size_log2_floor(units) * 23 / 16;
    while (fibonacci[order] < units) order++;
    return order;
}

static inline size_t order_within(size_t units) {
    return order_holding(units + 1) - 1;
}

static inline size_t order_for(const heap *h, size_t request) {
    return size_max(order_holding(((request + HEADER_SIZE - 1) >> h->unit_log2) + 1), h->min_order);
}

/* An offset is the sum of the lower parts on the way to it, taken greedily, and the smallest of
 * them is the buddy of the largest block there. */
static size_t rank_at(const heap *h, size_t offset) {
    size_t rank = FIRST_RANK;
    for (size_t units = offset >> h->unit_log2; units != 0; units -= fibonacci[rank + 1])
        rank = order_within(units) - 1;
    return rank;
}

static inline size_t order_of(const block *b) {
    return b->tag >> FLAG_BITS & ORDER_MASK;
}

static inline size_t rank_of(const block *b) {
    return b->tag >> RANK_SHIFT;
}

static inline size_t tag_for(size_t rank, size_t order) {
    return rank << RANK_SHIFT | order << FLAG_BITS;
}

static inline bool is_free_block(const heap *h, const block *b, size_t order) {
    return (const unsigned char *)b < h->core.end && block_is_free(b) && order_of(b) == order;
}

/* The buddy that a block would have at this order, if it is free and whole. */
static inline block *free_buddy(const heap *h, const block *b, size_t order) {
    bool is_upper = order == rank_of(b);
    block *buddy = is_upper ? (block *)((unsigned char *)b - size_of_order(h, order + 1))
                            : block_at(b, size_of_order(h, order));
    return is_free_block(h, buddy, is_upper ? order + 1 : order - 1) ? buddy : NULL;
}

/* Splitting, merging and growing */

static inline void list_block(heap *h, block *b, size_t rank, size_t order) {
    b->tag = tag_for(rank, order);
    bins_push(bins_of(h), order, &b->links);
}

ALWAYS_INLINE void release(heap *h, block *b, size_t order, policy p) {
    for (block *buddy; (buddy = free_buddy(h, b, order));) {
        COUNT(h, p, merges);
        bins_remove(bins_of(h), &buddy->links);
        order += buddy < b ? 2 : 1;
        b = buddy < b ? buddy : b;
    }
    list_block(h, b, rank_of(b), order);
}

/* Splits a block for as long as a part is large enough, and hands that part out. It prefers the
 * smaller, upper part, unless the block has to stay where it is. */
ALWAYS_INLINE void *split_down(heap *h, block *b, size_t order, size_t wanted, bool stay,
                               policy p) {
    size_t rank = rank_of(b);
    while (order > wanted && order >= h->min_order + 2) {
        COUNT(h, p, splits);
        block *upper = block_at(b, size_of_order(h, order - 1));
        if (!stay && order - 2 >= wanted) {
            list_block(h, b, rank, order - 1);
            b = upper;
            rank = order -= 2;
        } else {
            list_block(h, upper, order - 2, order - 2);
            order--;
        }
    }
    b->tag = tag_for(rank, order) | USED;
    return block_payload(b);
}

/* The smallest blocks come only as upper parts. */
static inline bool can_exist(const heap *h, size_t rank, size_t order) {
    return order == rank || (order < rank && order > h->min_order);
}

/* Grows the heap towards this size, by freeing the largest blocks that fit at its end. */
ALWAYS_INLINE bool grow_to(heap *h, size_t size, policy p) {
    for (size_t top; (top = core_size(&h->core)) < size;) {
        size_t rank = rank_at(h, top);
        size_t order = size_min(rank, order_within((size - top) >> h->unit_log2));
        block *b =
            can_exist(h, rank, order) ? core_extend(&h->core, size_of_order(h, order)) : NULL;
        if (!b) return false;
        b->tag = tag_for(rank, order);
        release(h, b, order, p);
    }
    return true;
}

/* Grows until a block of this order is free. The heap is a row of ever smaller trees; those at the
 * end that are wholly free can be part of the new block. */
ALWAYS_INLINE bool grow_for(heap *h, size_t order, policy p) {
    size_t start = core_size(&h->core), rank;
    while (start != 0) {
        size_t tree = rank_at(h, start) + 1;
        if (!is_free_block(h, block_at(h->core.first, start - size_of_order(h, tree)), tree)) break;
        start -= size_of_order(h, tree);
    }
    while ((rank = rank_at(h, start)) < order) start += size_of_order(h, rank);

    size_t size = start + size_of_order(h, can_exist(h, rank, order) ? order : order + 1);
    return size - core_size(&h->core) <= core_room(&h->core) && grow_to(h, size, p);
}

OUT_OF_LINE bool timed_grow_for(heap *h, size_t order) {
    return grow_for(h, order, policy_of(h, false));
}

/* The operations */

ALWAYS_INLINE void *heap_alloc(heap *h, size_t request, policy p) {
    if (UNLIKELY(request > h->max_request)) return NULL;
    size_t order = order_for(h, request), found;
    COUNT(h, p, searches);
    while (UNLIKELY(!bins_find(bins_of(h), order, &found)))
        if (!(p.counted ? grow_for(h, order, p) : timed_grow_for(h, order))) return NULL;

    COUNT(h, p, inspected);
    node *entry = bins_of(h)->lists[found].next;
    bins_remove(bins_of(h), entry);
    return split_down(h, block_of(entry), found, order, false, p);
}

ALWAYS_INLINE void heap_free(heap *h, void *ptr, policy p) {
    block *b = block_owning(ptr);
    release(h, b, order_of(b), p);
}

static size_t heap_usable_size(void *self, const void *ptr) {
    const block *b = block_owning(ptr);
    return bytes_from(ptr, b, size_of_order(self, order_of(b)));
}

/* A block shrinks by splitting, and grows if it is the lower part each time and the upper free. */
ALWAYS_INLINE bool heap_resize(heap *h, void *ptr, size_t request, policy p) {
    block *b = block_owning(ptr);
    if (request > h->max_request) return false;
    if (ptr != block_payload(b)) return request <= heap_usable_size(h, ptr);

    size_t order = order_of(b), wanted = order_for(h, request);
    if (wanted > rank_of(b)) return false;
    for (size_t grown = order; grown < wanted; grown++)
        if (!free_buddy(h, b, grown)) return false;

    for (; order < wanted; order++) {
        COUNT(h, p, merges);
        bins_remove(bins_of(h), &block_at(b, size_of_order(h, order))->links);
    }
    split_down(h, b, order, wanted, true, p);
    return true;
}

ALWAYS_INLINE void *heap_alloc_aligned(heap *h, size_t alignment, size_t request, policy p) {
    return shift_payload(call_alloc(h, room_to_shift(&h->core, alignment, request), p), alignment);
}

static void *heap_create(hl_arena *arena, const char *options) {
    size_t unit_log2 = size_log2_floor(setting_size(options, "align"));
    size_t capacity = size_min(arena->capacity, SIZE_LIMIT / 2);
    size_t orders = order_holding((capacity >> unit_log2) + 1) + 1;
    heap *h = core_create(arena, options, sizeof(heap) + bins_size(orders), HEADER_SIZE);
    if (!h) return NULL;

    h->unit_log2 = unit_log2;
    h->min_order = order_for(h, sizeof(node));
    h->max_request = capacity - HEADER_SIZE;
    bins_init(bins_of(h), orders);
    if (setting_is(options, "heap", "whole")) grow_to(h, core_room(&h->core), h->core.policy);
    return h;
}

/* Inspection */

static const char *read_block(heap *h, hl_block *piece) {
    const block *b = piece->start;
    size_t rank = rank_at(h, (size_t)((const unsigned char *)b - h->core.first));
    size_t order = order_of(b);
    if (block_size(b) != tag_for(rank, order)) return "a block's rank does not match its offset";
    if (order >= MAX_BINS || !can_exist(h, rank, order))
        return "a header names an impossible order";

    const char *error = read_extent(h, piece, size_of_order(h, order), block_kind(b));
    if (!error) error = shift_check(b, piece->size);
    if (!error && block_is_free(b) && free_buddy(h, b, order)) error = "two buddies are both free";
    return error;
}

static void heap_walk(void *self, hl_visitor *visit, void *context) {
    walk_blocks(self, read_block, HL_BLOCK_METADATA, visit, context);
}

static const char *judge_entry(heap *h, const node *entry, size_t order) {
    if (is_free_block(h, block_of(entry), order)) return NULL;
    return "a list holds no free block of its order";
}

static const char *heap_check(void *self) {
    census free_blocks = {0}, listed = {0};
    const char *error = core_check(core_of(self), 0);
    if (!error) error = check_blocks(self, read_block, &free_blocks);
    if (!error) error = bins_check(self, bins_of(self), judge_entry, HEADER_SIZE, &listed);
    return error ? error : census_compare(free_blocks, listed);
}

#include "blocks/plugin.h"

const hl_allocator heaplab_allocator = {
    PLUGIN_FIELDS,
    .name = "fibonacci",
    .summary = "buddy system on Fibonacci sizes",
    .options = (const hl_option[]){OPTION_HEAP, OPTION_ALIGN, OPTIONS_END},
};
