/* Implicit free list with boundary tags: the sizes in the headers are the only links.
 *
 *   used:  | size P 1 | payload ...          |
 *   free:  | size P 0 | ...           | size |      P: the previous block is in use
 *
 * alloc is linear in the number of all blocks, used ones included; free is constant.
 * A block costs 8 bytes, or 16 with tags=both, and takes at least 16.
 */
#include "blocks/tagged.h"

/* Where next fit resumes: a block, used or free, or NULL for the first one. */
static inline block **rover_of(heap *h) {
    return (block **)h->index;
}

static inline void rover_pass(heap *h, block *b) {
    *rover_of(h) = block_after(b) == end_marker(h) ? NULL : block_after(b);
}

/* Applies the fit to the blocks that start in [from, end). */
ALWAYS_INLINE block *search(heap *h, block *from, const block *end, size_t wanted, policy p) {
    block *chosen = NULL;
    size_t chosen_size = fit_no_choice(p);
    for (block *b = from; b < end; b = block_after(b)) {
        COUNT(h, p, inspected);
        if (!block_is_free(b)) continue;
        if (p.coalesce == COALESCE_SCAN) cover_followers(h, b, unlist_followers(h, b, p), p);

        size_t size = block_size(b);
        if (size < wanted) continue;
        if (fit_is_final(p, size, wanted)) return b;
        if (fit_prefers(p, size, chosen_size)) {
            chosen = b;
            chosen_size = size;
        }
    }
    return chosen;
}

ALWAYS_INLINE block *index_find(heap *h, size_t size, policy p) {
    block *first = (block *)h->core.first;
    if (p.fit != FIT_NEXT) return search(h, first, end_marker(h), size, p);

    block *start = *rover_of(h) ? *rover_of(h) : first;
    block *b = search(h, start, end_marker(h), size, p);
    if (!b) b = search(h, first, start, size, p);
    if (b && p.rover == ROVER_STAY) *rover_of(h) = b;
    if (b && p.rover == ROVER_ADVANCE) rover_pass(h, b);
    return b;
}

/* With no list to keep, the rest of the index only keeps the rover at the start of a block. */

ALWAYS_INLINE void index_insert(heap *h, block *b, size_t size, policy p) {
    (void)h, (void)b, (void)size, (void)p;
}

ALWAYS_INLINE void index_remove(heap *h, block *b, policy p) {
    if (p.fit == FIT_NEXT && *rover_of(h) == b) rover_pass(h, b);
}

ALWAYS_INLINE void index_reshape(heap *h, block *old, block *b, size_t size, policy p) {
    block *rover = *rover_of(h);
    if (p.fit == FIT_NEXT && (rover == old || (uintptr_t)rover - (uintptr_t)b < size))
        *rover_of(h) = b;
}

ALWAYS_INLINE void index_refresh(heap *h, block *old, block *b, size_t size, policy p) {
    index_reshape(h, old, b, size, p);
}

static const char *index_check(heap *h, census free_blocks) {
    (void)free_blocks;
    if (!*rover_of(h)) return NULL;
    for (block *b = (block *)h->core.first; b != end_marker(h); b = block_after(b))
        if (b == *rover_of(h)) return NULL;
    return "the rover is not at the start of a block";
}

static void *heap_create(hl_arena *arena, const char *options) {
    heap *h = tagged_create(arena, options, sizeof(block *), HEADER_SIZE + FOOTER_SIZE);
    return h ? tagged_start(h, options) : NULL;
}

#define SPECIALISED(X)                                                                             \
    FOR_EACH_FIT(X, fit, .order = 0)                                                               \
    FOR_EACH_COALESCE(X)                                                                           \
    X(footers, .tags = TAGS_BOTH)                                                                  \
    FOR_EACH_SPLITTING(X)
#include "blocks/plugin.h"

const hl_allocator heaplab_allocator = {
    PLUGIN_FIELDS,
    .name = "implicit",
    .summary = "searches all blocks by their sizes; boundary tags",
    .flags = HL_COALESCES,
    .options = (const hl_option[]){OPTION_FIT, OPTION_ROVER, OPTION_COALESCE, OPTION_THRESHOLD,
                                   OPTION_TAGS, OPTIONS_OF_SPLITTING, OPTIONS_END},
};
