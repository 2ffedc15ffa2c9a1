/* An AVL tree of free blocks, whose nodes fit in the two words that a list would use.
 *
 * In address order, each node knows the largest block below it, which steers a first-fit search
 * (Brent, 1989). In size order, ties go by address and no such summary is kept.
 */
#ifndef BLOCKS_AVL_H
#define BLOCKS_AVL_H

#include "block.h"

/* A node's distance from the tree, in words. 0 is the empty subtree. */
typedef uint32_t avl_link;

enum { LEFT, RIGHT };
enum { AVL_MAX_HEIGHT = 48 };
#define AVL_WORD sizeof(size_t)
#define AVL_REACH ((size_t)UINT32_MAX * AVL_WORD)

typedef struct {
    avl_link child[2];
    uint32_t largest; /* in words */
    uint32_t height;
} avl_node;

_Static_assert(sizeof(avl_node) == sizeof(node), "a node takes the place of a list's links");

/* All zeros is an empty tree. It lies below its blocks. */
typedef struct {
    avl_node empty;
    avl_link root;
} avl_tree;

/* The links that lead from the root to a node. */
typedef struct {
    avl_link *links[AVL_MAX_HEIGHT];
    size_t length;
} avl_path;

static inline avl_node *avl_at(avl_tree *t, avl_link link) {
    return (avl_node *)((unsigned char *)t + link * AVL_WORD);
}

static inline avl_link avl_link_to(avl_tree *t, block *b) {
    return (avl_link)((size_t)((unsigned char *)block_payload(b) - (unsigned char *)t) / AVL_WORD);
}

static inline block *avl_block(avl_tree *t, avl_link link) {
    return block_of(avl_at(t, link));
}

static inline avl_node *avl_child(avl_tree *t, const avl_node *n, int side) {
    return avl_at(t, n->child[side]);
}

ALWAYS_INLINE bool avl_precedes(avl_tree *t, avl_link a, avl_link b, bool by_size) {
    if (!by_size) return a < b;
    size_t size_a = block_size(avl_block(t, a)), size_b = block_size(avl_block(t, b));
    return size_a != size_b ? size_a < size_b : a < b;
}

/* A node with the summaries that its children imply. */
ALWAYS_INLINE avl_node avl_summed(avl_tree *t, const avl_node *n, bool by_size) {
    const avl_node *left = avl_child(t, n, LEFT), *right = avl_child(t, n, RIGHT);
    size_t own = block_size(block_of(n)) / AVL_WORD;
    return (avl_node){
        .child = {n->child[LEFT], n->child[RIGHT]},
        .largest = by_size ? 0 : (uint32_t)size_max(own, size_max(left->largest, right->largest)),
        .height = (uint32_t)size_max(left->height, right->height) + 1,
    };
}

static inline bool avl_same_summary(const avl_node *a, const avl_node *b) {
    return a->height == b->height && a->largest == b->largest;
}

/* How much taller the subtree on this side is than the other. */
static inline int avl_lean(avl_tree *t, const avl_node *n, int side) {
    return (int)avl_child(t, n, side)->height - (int)avl_child(t, n, !side)->height;
}

/* Lifts the child on this side into its parent's place. */
OUT_OF_LINE void avl_rotate(avl_tree *t, avl_link *link, int side, bool by_size) {
    avl_node *parent = avl_at(t, *link), *child = avl_child(t, parent, side);
    avl_link lifted = parent->child[side];
    parent->child[side] = child->child[!side];
    child->child[!side] = *link;
    *link = lifted;
    *parent = avl_summed(t, parent, by_size);
    *child = avl_summed(t, child, by_size);
}

ALWAYS_INLINE void avl_balance(avl_tree *t, avl_link *link, bool by_size) {
    avl_node *n = avl_at(t, *link);
    int lean = avl_lean(t, n, RIGHT), side = lean > 0;
    if (lean >= -1 && lean <= 1) {
        *n = avl_summed(t, n, by_size);
        return;
    }
    if (avl_lean(t, avl_child(t, n, side), side) < 0)
        avl_rotate(t, &n->child[side], !side, by_size);
    avl_rotate(t, link, side, by_size);
}

/* Balances the path from the bottom up, until a subtree looks to its parent as it did before. */
OUT_OF_LINE void avl_repair(avl_tree *t, const avl_path *path, bool by_size) {
    for (size_t depth = path->length; depth-- > 0;) {
        avl_link *link = path->links[depth];
        avl_node before = *avl_at(t, *link);
        avl_balance(t, link, by_size);
        if (avl_same_summary(&before, avl_at(t, *link))) return;
    }
}

/* Returns the link that leads to a node, or would; the path gets the links above that one. */
ALWAYS_INLINE avl_link *avl_descend(avl_tree *t, avl_link target, avl_path *path, bool by_size) {
    avl_link *link = &t->root;
    size_t length = 0;
    for (; *link && *link != target; length++) {
        path->links[length] = link;
        link = &avl_at(t, *link)->child[avl_precedes(t, *link, target, by_size)];
    }
    path->length = length;
    return link;
}

/* Puts a node where another was, with that one's children and summaries, and repairs from there. */
static inline void avl_substitute(avl_tree *t, avl_path *path, avl_link *link, avl_link heir,
                                  avl_node estate, bool by_size) {
    *avl_at(t, heir) = estate;
    *link = heir;
    path->links[path->length++] = link;
    avl_repair(t, path, by_size);
}

/* The block's header must hold its size. */
OUT_OF_LINE void avl_insert(avl_tree *t, block *b, bool by_size) {
    avl_path path;
    avl_link *link = avl_descend(t, avl_link_to(t, b), &path, by_size);
    avl_substitute(t, &path, link, avl_link_to(t, b), t->empty, by_size);
}

/* Removes the first node of a subtree, and returns it. */
OUT_OF_LINE avl_link avl_remove_first(avl_tree *t, avl_link *link, bool by_size) {
    avl_path path;
    for (path.length = 0; avl_at(t, *link)->child[LEFT]; link = &avl_at(t, *link)->child[LEFT])
        path.links[path.length++] = link;
    avl_link first = *link;
    *link = avl_at(t, first)->child[RIGHT];
    avl_repair(t, &path, by_size);
    return first;
}

OUT_OF_LINE void avl_remove(avl_tree *t, block *b, bool by_size) {
    avl_path path;
    avl_link *link = avl_descend(t, avl_link_to(t, b), &path, by_size);
    avl_node *n = block_payload(b);
    if (n->child[LEFT] && n->child[RIGHT]) {
        avl_link successor = avl_remove_first(t, &n->child[RIGHT], by_size);
        avl_substitute(t, &path, link, successor, *n, by_size);
    } else {
        *link = n->child[LEFT] | n->child[RIGHT];
        avl_repair(t, &path, by_size);
    }
}

/* In address order, a block that overlaps another can simply take over its node. */
OUT_OF_LINE void avl_move(avl_tree *t, block *old, block *b, size_t size) {
    avl_path path;
    avl_link *link = avl_descend(t, avl_link_to(t, old), &path, false);
    avl_node estate = *avl_at(t, *link);
    b->tag = size;
    avl_substitute(t, &path, link, avl_link_to(t, b), estate, false);
}

#endif
