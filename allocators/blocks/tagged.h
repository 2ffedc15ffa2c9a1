/* A heap of blocks with boundary tags: the one split, merge and growth behind implicit, explicit,
 * seglist, tree and tlsf. Those differ only in their index, which is how they find a free block.
 *
 *   | struct heap | index | used footer | blocks ... | used header of size 0 |
 *
 * The two lone tags stop merges at the ends. The break rises by exactly what a request lacks,
 * and never falls.
 */
#ifndef BLOCKS_TAGGED_H
#define BLOCKS_TAGGED_H

#include "inspect.h"
#include "tags.h"

struct heap {
    heap_core core;
    size_t min_block;
    size_t min_split;
    size_t max_heap;  /* the most that the index can address */
    size_t unmerged;  /* coalesce=threshold: bytes freed and not reused since the last sweep */
    size_t threshold; /* and the percentage of the heap that they may reach */
    size_t index[];
};

/* Room for a header, two links and a footer. */
#define MIN_LINKED_BLOCK (sizeof(block) + FOOTER_SIZE)
/* explicit and tree reserve the same space, so that their blocks get the same addresses. */
#define SMALL_INDEX_SIZE (3 * sizeof(void *))

/* The index, which the allocator defines. It hears of a change before the tags do: `old` still
 * has its header, and the block that takes over from it, which overlaps it, has none yet. */
ALWAYS_INLINE block *index_find(heap *h, size_t size, policy p);
ALWAYS_INLINE void index_insert(heap *h, block *b, size_t size, policy p);
ALWAYS_INLINE void index_remove(heap *h, block *b, policy p);
/* A free block changed its bounds, as when it is split. */
ALWAYS_INLINE void index_reshape(heap *h, block *old, block *b, size_t size, policy p);
/* A free block merged with one that was freed just now. */
ALWAYS_INLINE void index_refresh(heap *h, block *old, block *b, size_t size, policy p);
static const char *index_check(heap *h, census free_blocks);

/* The block size that serves a request; 0 if none can. */
ALWAYS_INLINE size_t block_size_for(const heap *h, size_t request, policy p) {
    size_t size = core_size_for(&h->core, request, tags_overhead(p), p);
    return size ? size_max(size, h->min_block) : 0;
}

static inline block *end_marker(const heap *h) {
    return (block *)h->core.end;
}

/* Merging */

/* Frees a block, merging it as far as the policy allows. */
ALWAYS_INLINE void release(heap *h, block *b, policy p) {
    size_t size = block_size(b);
    bool prev_used = prev_is_used(b, p);
    block *next = block_at(b, size);
    block *merged = NULL;
    if (p.coalesce == COALESCE_THRESHOLD) h->unmerged += size;

    if ((p.coalesce == COALESCE_IMMEDIATE || p.coalesce == COALESCE_FORWARD) &&
        block_is_free(next)) {
        COUNT(h, p, merges);
        merged = next;
        size += block_size(next);
    } else {
        tag_prev(next, false, p);
    }
    if (p.coalesce == COALESCE_IMMEDIATE && !prev_used) {
        COUNT(h, p, merges);
        size += *footer_before(b);
        b = block_before(b);
        if (merged) index_remove(h, merged, p);
        merged = b;
        prev_used = true;
    }

    if (merged)
        index_refresh(h, merged, b, size, p);
    else
        index_insert(h, b, size, p);
    tag_free(b, size, prev_used, p);
}

/* Deferred merging, first half: unlists the free blocks that follow a free one, and returns the
 * size of them all. */
ALWAYS_INLINE size_t unlist_followers(heap *h, block *b, policy p) {
    size_t size = block_size(b);
    for (block *next; block_is_free(next = block_at(b, size)); size += block_size(next)) {
        COUNT(h, p, merges);
        index_remove(h, next, p);
    }
    return size;
}

/* Second half: lets the block cover them. */
ALWAYS_INLINE void cover_followers(heap *h, block *b, size_t size, policy p) {
    if (size == block_size(b)) return;
    bool prev_used = prev_is_used(b, p);
    index_reshape(h, b, b, size, p);
    tag_free(b, size, prev_used, p);
}

ALWAYS_INLINE void merge_everything(heap *h, policy p) {
    for (block *b = (block *)h->core.first; b != end_marker(h); b = block_after(b))
        if (block_is_free(b)) cover_followers(h, b, unlist_followers(h, b, p), p);
    h->unmerged = 0;
}

/* Splitting */

/* Takes `wanted` bytes off the front of a free block, or all of it if too little would be left,
 * and returns how many it took. The caller tags them. */
ALWAYS_INLINE size_t take_front(heap *h, block *b, size_t wanted, policy p) {
    size_t size = block_size(b), rest = size - wanted;
    if (rest < h->min_split) {
        index_remove(h, b, p);
        tag_prev(block_at(b, size), true, p);
        return size;
    }
    COUNT(h, p, splits);
    index_reshape(h, b, block_at(b, wanted), rest, p);
    tag_free(block_at(b, wanted), rest, true, p);
    return wanted;
}

/* Turns a free block, or the part of it that is needed, into a used one. */
ALWAYS_INLINE block *place(heap *h, block *b, size_t size, policy p) {
    bool prev_used = prev_of_free_is_used(b, p);
    size_t rest = block_size(b) - size;
    if (p.coalesce == COALESCE_THRESHOLD) h->unmerged -= size_min(h->unmerged, size);

    if (p.split == SPLIT_FRONT || rest < h->min_split) {
        tag_used(b, take_front(h, b, size, p), prev_used, p);
        return b;
    }
    COUNT(h, p, splits);
    index_reshape(h, b, b, rest, p);
    tag_free(b, rest, prev_used, p);
    tag_used(block_at(b, rest), size, false, p);
    tag_prev(block_at(b, rest + size), true, p);
    return block_at(b, rest);
}

/* Cuts a used block into two used blocks, and returns the second. */
ALWAYS_INLINE block *cut(heap *h, block *b, size_t size, policy p) {
    COUNT(h, p, splits);
    tag_used(block_at(b, size), block_size(b) - size, true, p);
    tag_used(b, size, prev_is_used(b, p), p);
    return block_at(b, size);
}

/* Frees what a used block has beyond `size`, if that is worth a block. */
ALWAYS_INLINE void trim(heap *h, block *b, size_t size, policy p) {
    if (block_size(b) - size >= h->min_split) call_free(h, block_payload(cut(h, b, size, p)), p);
}

/* Growing */

/* Raises the break until a used block of `size` fits at b, and makes that block. `spare` is the
 * free block at the top of the heap, or NULL. */
ALWAYS_INLINE bool grow_top(heap *h, block *b, size_t size, block *spare, policy p) {
    size_t lacking = size - (size_t)(h->core.end - (unsigned char *)b);
    if (lacking > h->max_heap - core_size(&h->core)) return false;
    if (!break_raise(h->core.arena, lacking)) return false;

    if (spare) index_remove(h, spare, p);
    h->core.end += lacking;
    tag_used(b, size, prev_is_used(b, p), p);
    end_marker(h)->tag = USED | prev_flag(true, p);
    return true;
}

static inline block *free_top(const heap *h, policy p) {
    return prev_is_used(end_marker(h), p) ? NULL : block_before(end_marker(h));
}

/* Deferred merges are due once they hold too much of the heap, or the heap cannot grow. */
static inline bool sweep_is_due(const heap *h, size_t size) {
    return h->unmerged * 100 > h->threshold * core_size(&h->core) || size > core_room(&h->core);
}

ALWAYS_INLINE void *alloc_after_miss(heap *h, size_t size, policy p) {
    block *b = NULL;
    if (p.coalesce == COALESCE_THRESHOLD && sweep_is_due(h, size)) {
        merge_everything(h, p);
        COUNT(h, p, searches);
        b = index_find(h, size, p);
    }
    block *spare = free_top(h, p);
    /* A good-fit index overlooks a block that is only just large enough. */
    if (!b && spare && block_size(spare) >= size) b = spare;
    if (b) return block_payload(place(h, b, size, p));

    b = spare ? spare : end_marker(h);
    return grow_top(h, b, size, spare, p) ? block_payload(b) : NULL;
}

OUT_OF_LINE void *timed_alloc_after_miss(heap *h, size_t size) {
    return alloc_after_miss(h, size, policy_of(h, false));
}

OUT_OF_LINE void *counted_alloc_after_miss(heap *h, size_t size) {
    return alloc_after_miss(h, size, policy_of(h, true));
}

/* The operations */

ALWAYS_INLINE void *heap_alloc(heap *h, size_t request, policy p) {
    size_t size = block_size_for(h, request, p);
    if (size == 0) return NULL;

    COUNT(h, p, searches);
    block *b = index_find(h, size, p);
    if (LIKELY(b)) return block_payload(place(h, b, size, p));
    return p.counted ? counted_alloc_after_miss(h, size) : timed_alloc_after_miss(h, size);
}

ALWAYS_INLINE void heap_free(heap *h, void *ptr, policy p) {
    release(h, block_of(ptr), p);
}

/* A block grows into the free one after it, or with the break if it is the topmost. */
ALWAYS_INLINE bool heap_resize(heap *h, void *ptr, size_t request, policy p) {
    block *b = block_of(ptr), *next = block_after(b);
    size_t size = block_size_for(h, request, p), have = block_size(b);
    if (size == 0) return false;
    if (size <= have) {
        trim(h, b, size, p);
        return true;
    }
    block *spare = block_is_free(next) ? next : NULL;
    if (spare && have + block_size(spare) >= size) {
        tag_used(b, have + take_front(h, spare, size - have, p), prev_is_used(b, p), p);
        return true;
    }
    return (spare ? block_after(spare) : next) == end_marker(h) && grow_top(h, b, size, spare, p);
}

/* Takes a block with room to spare, and frees what lies before and after the aligned part. */
ALWAYS_INLINE void *heap_alloc_aligned(heap *h, size_t alignment, size_t request, policy p) {
    size_t size = block_size_for(h, request, p);
    unsigned char *payload = call_alloc(h, size - tags_overhead(p) + alignment + h->min_block, p);
    if (!payload) return NULL;

    if (padding_to_align(payload, alignment) != 0) {
        size_t lead = h->min_block + padding_to_align(payload + h->min_block, alignment);
        cut(h, block_of(payload), lead, p);
        call_free(h, payload, p);
        payload += lead;
    }
    trim(h, block_of(payload), size, p);
    return payload;
}

static size_t heap_usable_size(void *self, const void *ptr) {
    return block_size(block_of(ptr)) - tags_overhead(policy_of(self, false));
}

/* Makes a heap without blocks. The caller sets up the index, and then calls tagged_start. */
static inline heap *tagged_create(hl_arena *arena, const char *options, size_t index_size,
                                  size_t min_block) {
    heap *h = core_create(arena, options, sizeof(heap) + index_size + FOOTER_SIZE, HEADER_SIZE);
    if (!h || !break_raise(arena, HEADER_SIZE)) return NULL;

    h->min_block = min_block;
    h->min_split = size_max(min_block, setting_size(options, "min_split"));
    h->max_heap = SIZE_LIMIT;
    h->threshold = setting_size(options, "threshold");
    *footer_before(end_marker(h)) = USED;
    end_marker(h)->tag = USED | prev_flag(true, h->core.policy);
    return h;
}

static inline heap *tagged_start(heap *h, const char *options) {
    policy p = policy_of(h, false);
    size_t size = size_min(core_room(&h->core), h->max_heap);
    block *b = end_marker(h);
    if (setting_is(options, "heap", "whole") && size >= h->min_block &&
        core_extend(&h->core, size)) {
        index_insert(h, b, size, p);
        tag_free(b, size, true, p);
        end_marker(h)->tag = USED;
    }
    return h;
}

/* Inspection */

static const char *read_block(heap *h, hl_block *piece) {
    policy p = policy_of(h, false);
    const char *error = read_size_header(h, piece, prev_flag(true, p), h->min_block);
    if (error) return error;

    const block *b = piece->start, *next = block_after(b);
    if ((block_is_free(b) || p.tags == TAGS_BOTH) && *footer_before(next) != (b->tag & ~PREV_USED))
        return "a block's header and footer disagree";
    if (prev_is_used(next, p) == block_is_free(b)) return "a previous-in-use bit is wrong";
    if (p.coalesce == COALESCE_IMMEDIATE && block_is_free(b) && block_is_free(next))
        return "two free blocks are adjacent";
    return NULL;
}

static void heap_walk(void *self, hl_visitor *visit, void *context) {
    walk_blocks(self, read_block, HL_BLOCK_METADATA, visit, context);
}

static const char *heap_check(void *self) {
    heap *h = self;
    const block *first = (block *)h->core.first;
    census free_blocks = {0};
    const char *error = core_check(&h->core, HEADER_SIZE);
    if (error) return error;
    if (*footer_before(first) != USED || !prev_is_used(first, h->core.policy))
        return "the tag before the first block is damaged";
    if ((end_marker(h)->tag & ~prev_flag(true, h->core.policy)) != USED)
        return "the tag after the last block is damaged";

    error = check_blocks(h, read_block, &free_blocks);
    return error ? error : index_check(h, free_blocks);
}

#endif
