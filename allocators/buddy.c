/* Binary buddy system (Knowlton, 1965; Knuth, TAOCP vol. 1, section 2.5).
 *
 *   used:  | tag | payload ...       |      2^order bytes, at an offset that is a multiple of that
 *   free:  | tag | next | prev | ... |      tags=bitmap has no tag here; see blocks/buddy_tags.h
 *
 * A block is split into halves, and merges only with its other half, whose offset differs in one
 * bit. The heap is the lower part of one huge tree, and grows by the least that completes a block.
 *
 * alloc and free take one step for each split or merge, whatever the number of blocks. A block
 * costs 8 bytes, or none with a bitmap, and is rounded up to a power of two.
 */
#include "blocks/buddy_tags.h"

enum {
    BITMAP_GAP = 64,       /* unused bytes that keep the lists and the bitmap from the blocks */
    BITMAP_SLACK_LOG2 = 6, /* it moves up by a 64th of the heap, so that moves are rare */
};

static inline bins *bins_of(heap *h) {
    return (bins *)h->lists;
}

static inline place buddy_of(place at) {
    return (place){at.offset ^ size_of_order(at.order), at.order};
}

static inline place parent_of(place at) {
    return (place){at.offset & ~size_of_order(at.order), at.order + 1};
}

ALWAYS_INLINE size_t order_for(const heap *h, size_t request, policy p) {
    return size_max(size_log2_floor((request + header_size(p) - 1) | 1) + 1, h->min_order);
}

ALWAYS_INLINE void list_block(heap *h, place at, policy p) {
    tag_block(h, at, false, p);
    bins_push(bins_of(h), at.order, body_of(h, at, p));
}

ALWAYS_INLINE place merge_with_buddy(heap *h, place at, policy p) {
    COUNT(h, p, merges);
    bins_remove(bins_of(h), body_of(h, buddy_of(at), p));
    return tag_whole(h, parent_of(at), p);
}

ALWAYS_INLINE void release(heap *h, place at, policy p) {
    while (is_free_block(h, buddy_of(at), p)) at = merge_with_buddy(h, at, p);
    list_block(h, at, p);
}

/* Frees upper halves until the block has this order, and hands it out. */
ALWAYS_INLINE void *split_down(heap *h, place at, size_t order, policy p) {
    while (at.order > order) {
        COUNT(h, p, splits);
        at = tag_whole(h, (place){at.offset, at.order - 1}, p);
        list_block(h, tag_whole(h, buddy_of(at), p), p);
    }
    tag_block(h, at, true, p);
    return body_of(h, at, p);
}

/* Keeps the bitmap above a heap that is about to have this size. */
static bool raise_bitmap(heap *h, size_t size) {
    unsigned char *top = h->core.arena->sbrk(h->core.arena, 0);
    size_t span_now = (size_t)(top - h->core.first);
    size_t covered = (size_t)(h->bitmap - h->core.first) - BITMAP_GAP;
    if (size <= covered) return true;

    for (size_t slack = size >> BITMAP_SLACK_LOG2;; slack /= 2) {
        covered = size + slack;
        if (break_raise(h->core.arena, covered + BITMAP_GAP + bitmap_size(h, covered) - span_now))
            break;
        if (slack == 0) return false;
    }
    unsigned char *moved = h->core.first + covered + BITMAP_GAP;
    h->bitmap = memmove(moved, h->bitmap, bitmap_size(h, core_size(&h->core)));
    return true;
}

/* Grows the heap to this size, and frees the new part as the largest blocks that tile it. */
ALWAYS_INLINE bool grow_to(heap *h, size_t size, policy p) {
    size_t top = core_size(&h->core);
    if (p.tags == TAGS_BITMAP ? !raise_bitmap(h, size) : !break_raise(h->core.arena, size - top))
        return false;
    while (top < size) {
        place at = {top, lowest_set_bit(top | size_of_order(size_log2_floor(size - top)))};
        top += size_of_order(at.order);
        h->core.end = h->core.first + top;
        release(h, tag_whole(h, at, p), p);
    }
    return true;
}

/* Grows until a block of this order is free. The heap is a row of ever smaller trees, one for each
 * bit of its size; those at the end that are wholly free can be part of the new block. */
ALWAYS_INLINE bool grow_for(heap *h, size_t order, policy p) {
    size_t start = core_size(&h->core), size = size_of_order(order);
    while (start % size != 0) {
        place tree = {start & (start - 1), lowest_set_bit(start)};
        if (!is_free_block(h, tree, p)) break;
        start = tree.offset;
    }
    return grow_to(h, size_align_up(start, size) + size, p);
}

OUT_OF_LINE bool timed_grow_for(heap *h, size_t order) {
    return grow_for(h, order, policy_of(h, false));
}

ALWAYS_INLINE void *heap_alloc(heap *h, size_t request, policy p) {
    if (UNLIKELY(request > SIZE_LIMIT)) return NULL;
    size_t order = order_for(h, request, p), found;
    COUNT(h, p, searches);
    while (UNLIKELY(!bins_find(bins_of(h), order, &found)))
        if (!(p.counted ? grow_for(h, order, p) : timed_grow_for(h, order))) return NULL;

    COUNT(h, p, inspected);
    node *entry = bins_of(h)->lists[found].next;
    bins_remove(bins_of(h), entry);
    return split_down(h, (place){offset_of(h, entry, p), found}, order, p);
}

ALWAYS_INLINE void heap_free(heap *h, void *ptr, policy p) {
    release(h, place_of(h, ptr, p), p);
}

static size_t heap_usable_size(void *self, const void *ptr) {
    place at = place_of(self, ptr, policy_of(self, false));
    return bytes_from(ptr, block_in(self, at), size_of_order(at.order));
}

/* A block shrinks by splitting, and grows if it is the lower half each time and the upper free. */
ALWAYS_INLINE bool heap_resize(heap *h, void *ptr, size_t request, policy p) {
    if (request > SIZE_LIMIT) return false;
    place at = place_of(h, ptr, p);
    if (ptr != body_of(h, at, p)) return request <= heap_usable_size(h, ptr);

    size_t order = order_for(h, request, p);
    if (at.offset % size_of_order(order) != 0) return false;
    for (place grown = at; grown.order < order; grown.order++)
        if (!is_free_block(h, buddy_of(grown), p)) return false;

    while (at.order < order) at = merge_with_buddy(h, at, p);
    split_down(h, at, order, p);
    return true;
}

ALWAYS_INLINE void *heap_alloc_aligned(heap *h, size_t alignment, size_t request, policy p) {
    void *payload = call_alloc(h, room_to_shift(&h->core, alignment, request), p);
    return payload ? tag_shifted(h, payload, alignment, p) : NULL;
}

/* The largest heap that the arena can hold, its bitmap included. */
static size_t largest_heap(heap *h) {
    size_t room = break_room(h->core.arena);
    if (h->core.policy.tags == TAGS_BITMAP)
        room -= room / (UNITS_PER_BYTE * size_of_order(h->min_order) + 1) + (room != 0);
    return room >> h->min_order << h->min_order;
}

static void *heap_create(hl_arena *arena, const char *options) {
    policy p = policy_read(options);
    size_t root_order = size_log2_ceil(size_max(arena->capacity, 2));
    size_t state_size = sizeof(heap) + bins_size(root_order);
    if (p.tags == TAGS_BITMAP) state_size += BITMAP_GAP;
    heap *h = core_create(arena, options, state_size, header_size(p));
    if (!h) return NULL;

    h->min_order = size_log2_floor(setting_size(options, "min"));
    h->root_order = root_order;
    bins_init(bins_of(h), root_order);
    if (p.tags == TAGS_BITMAP) {
        if (!break_raise(arena, BITMAP_GAP + bitmap_size(h, 0))) return NULL;
        h->bitmap = h->core.first + BITMAP_GAP;
    }
    if (setting_is(options, "heap", "whole")) grow_to(h, largest_heap(h), p);
    return h;
}

static const char *describe(hl_allocator *table, const char *options) {
    (void)table;
    if (setting_size(options, "min") >= header_size(policy_read(options)) + sizeof(node))
        return NULL;
    return "min must hold a free block's tag and links: 32 or more, or 16 with tags=bitmap";
}

static const char *read_block(heap *h, hl_block *piece) {
    policy p = h->core.policy;
    place at = {.offset = (size_t)((const unsigned char *)piece->start - h->core.first)};
    bool used;
    const char *error = tag_read(h, &at, &used);
    if (!error)
        error =
            read_extent(h, piece, size_of_order(at.order), used ? HL_BLOCK_USED : HL_BLOCK_FREE);
    if (!error && p.tags != TAGS_BITMAP) error = shift_check(piece->start, piece->size);
    if (!error && !used && is_free_block(h, buddy_of(at), p)) error = "two buddies are both free";
    return error;
}

static void heap_walk(void *self, hl_visitor *visit, void *context) {
    walk_blocks(self, read_block, HL_BLOCK_METADATA, visit, context);
}

static const char *judge_entry(heap *h, const node *entry, size_t order) {
    place at = {offset_of(h, entry, h->core.policy), order};
    return is_free_block(h, at, h->core.policy) ? NULL : "a list holds no free block of its order";
}

static const char *heap_check(void *self) {
    heap *h = self;
    census free_blocks = {0}, listed = {0};
    size_t trailer = 0;
    if (h->core.policy.tags == TAGS_BITMAP) {
        size_t covered = (size_t)(h->bitmap - h->core.first) - BITMAP_GAP;
        trailer = (size_t)(h->bitmap - h->core.end) + bitmap_size(h, covered);
    }
    const char *error = core_check(&h->core, trailer);
    if (!error) error = check_blocks(h, read_block, &free_blocks);
    if (!error)
        error = bins_check(h, bins_of(h), judge_entry, header_size(h->core.policy), &listed);
    return error ? error : census_compare(free_blocks, listed);
}

#define SPECIALISED(X)                                                                             \
    X(bitmap, .tags = TAGS_BITMAP)                                                                 \
    X(code, .tags = TAGS_CODE)
#define DESCRIBE describe
#include "blocks/plugin.h"

const hl_allocator heaplab_allocator = {
    PLUGIN_FIELDS,
    .name = "buddy",
    .summary = "binary buddy system: halves split and merge",
    .options =
        (const hl_option[]){
            {"tags", "header|bitmap|code",
             "a block's order is in its header, a bitmap, or its path"},
            OPTION_MIN("32"),
            OPTION_HEAP,
            OPTION_ALIGN,
            OPTIONS_END,
        },
};
