/* Free blocks in a balanced tree, over boundary tags. It places every block exactly where
 * explicit:order=address does, so it shows what a fit does to heaps too large for a list.
 *
 *   used:  | size P 1 | payload ...                                    |
 *   free:  | size P 0 | left right | largest height | ...       | size |
 *
 * alloc and free are logarithmic in the number of free blocks. A block costs 8 bytes and takes at
 * least 32. Links have 32 bits, which limits the heap to 32 GiB.
 */
#include "blocks/avl.h"
#include "blocks/tagged.h"

_Static_assert(sizeof(avl_tree) <= SMALL_INDEX_SIZE, "the tree fits in the space for the index");

static inline avl_tree *tree_of(heap *h) {
    return (avl_tree *)h->index;
}

ALWAYS_INLINE bool is_by_size(policy p) {
    return p.fit == FIT_BEST;
}

/* The lowest block that is large enough. The tree must have one. */
ALWAYS_INLINE block *lowest_fit(heap *h, size_t size, policy p) {
    avl_tree *t = tree_of(h);
    for (avl_node *n = avl_at(t, t->root);;) {
        COUNT(h, p, inspected);
        bool fits_lower = avl_child(t, n, LEFT)->largest * AVL_WORD >= size;
        if (!fits_lower && block_size(block_of(n)) >= size) return block_of(n);
        n = avl_child(t, n, fits_lower ? LEFT : RIGHT);
    }
}

/* The lowest of the smallest blocks that are large enough. */
ALWAYS_INLINE block *smallest_fit(heap *h, size_t size, policy p) {
    avl_tree *t = tree_of(h);
    block *chosen = NULL;
    for (avl_link link = t->root; link;) {
        COUNT(h, p, inspected);
        bool fits = block_size(avl_block(t, link)) >= size;
        if (fits) chosen = avl_block(t, link);
        link = avl_at(t, link)->child[fits ? LEFT : RIGHT];
    }
    return chosen;
}

ALWAYS_INLINE block *index_find(heap *h, size_t size, policy p) {
    if (p.fit == FIT_BEST) return smallest_fit(h, size, p);
    size_t largest = avl_at(tree_of(h), tree_of(h)->root)->largest * AVL_WORD;
    return largest < size ? NULL : lowest_fit(h, p.fit == FIT_WORST ? largest : size, p);
}

ALWAYS_INLINE void index_insert(heap *h, block *b, size_t size, policy p) {
    b->tag = size; /* the tree reads sizes from headers */
    avl_insert(tree_of(h), b, is_by_size(p));
}

ALWAYS_INLINE void index_remove(heap *h, block *b, policy p) {
    avl_remove(tree_of(h), b, is_by_size(p));
}

ALWAYS_INLINE void index_reshape(heap *h, block *old, block *b, size_t size, policy p) {
    if (is_by_size(p)) {
        index_remove(h, old, p);
        index_insert(h, b, size, p);
    } else {
        avl_move(tree_of(h), old, b, size);
    }
}

ALWAYS_INLINE void index_refresh(heap *h, block *old, block *b, size_t size, policy p) {
    index_reshape(h, old, b, size, p);
}

typedef struct {
    census listed;
    avl_link last; /* the node before this one, in the tree's order */
} tree_audit;

static const char *check_subtree(heap *h, avl_link link, size_t depth, tree_audit *audit) {
    avl_tree *t = tree_of(h);
    bool by_size = is_by_size(h->core.policy);
    if (!link) return NULL;
    if (depth == AVL_MAX_HEIGHT) return "the tree has a loop";
    if (!core_holds(&h->core, avl_block(t, link), sizeof(block)))
        return "a tree link points outside the heap";

    const avl_node *n = avl_at(t, link);
    const char *error = check_subtree(h, n->child[LEFT], depth + 1, audit);
    if (error) return error;
    if (audit->last && !avl_precedes(t, audit->last, link, by_size))
        return "the tree is not sorted";
    audit->last = link;
    census_add(&audit->listed, block_of(n));
    error = check_subtree(h, n->child[RIGHT], depth + 1, audit);
    if (error) return error;

    avl_node expected = avl_summed(t, n, by_size);
    if (!avl_same_summary(n, &expected)) return "a node's height or largest size is wrong";
    return avl_lean(t, n, LEFT) > 1 || avl_lean(t, n, RIGHT) > 1 ? "the tree is unbalanced" : NULL;
}

static const char *index_check(heap *h, census free_blocks) {
    tree_audit audit = {0};
    const char *error = check_subtree(h, tree_of(h)->root, 0, &audit);
    return error ? error : census_compare(free_blocks, audit.listed);
}

static void *heap_create(hl_arena *arena, const char *options) {
    heap *h = tagged_create(arena, options, SMALL_INDEX_SIZE, MIN_LINKED_BLOCK);
    if (!h) return NULL;
    size_t below_blocks = (size_t)(h->core.first - (unsigned char *)tree_of(h));
    h->max_heap = (AVL_REACH - below_blocks) & ~h->core.alignment_mask;
    return tagged_start(h, options);
}

#define SPECIALISED(X)                                                                             \
    X(best, .fit = FIT_BEST)                                                                       \
    X(worst, .fit = FIT_WORST)                                                                     \
    FOR_EACH_SPLITTING(X)
#include "blocks/plugin.h"

const hl_allocator heaplab_allocator = {
    PLUGIN_FIELDS,
    .name = "tree",
    .summary = "free blocks in a balanced tree; places as explicit:order=address does",
    .flags = HL_COALESCES,
    .options =
        (const hl_option[]){
            {"fit", "first|best|worst", "which free block serves a request; the lowest wins a tie"},
            OPTIONS_OF_SPLITTING,
            OPTIONS_END,
        },
};
