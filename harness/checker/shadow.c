#include "harness/checker/shadow.h"

static shadow_block **link_to(shadow *blocks, const shadow_block *block) {
    shadow_block *parent = block->parent;
    return parent ? &parent->child[parent->child[1] == block] : &blocks->root;
}

static void rotate_above_parent(shadow *blocks, shadow_block *block) {
    shadow_block *parent = block->parent;
    bool side = parent->child[1] == block;
    shadow_block *inner = block->child[!side];

    *link_to(blocks, parent) = block;
    block->parent = parent->parent;
    block->child[!side] = parent;
    parent->parent = block;
    parent->child[side] = inner;
    if (inner) inner->parent = parent;
}

void shadow_insert(shadow *blocks, shadow_block *block) {
    block->lower = block->higher = block->parent = block->child[0] = block->child[1] = NULL;
    shadow_block **link = &blocks->root;
    while (*link) {
        block->parent = *link;
        bool goes_above = block_start(block) >= block_start(*link);
        *(goes_above ? &block->lower : &block->higher) = *link;
        link = &(*link)->child[goes_above];
    }
    *link = block;
    while (block->parent && block->seed > block->parent->seed) rotate_above_parent(blocks, block);

    *(block->lower ? &block->lower->higher : &blocks->lowest) = block;
    if (block->higher) block->higher->lower = block;
    blocks->count++;
    blocks->bytes += block->usable;
}

void shadow_locate(const shadow *blocks, shadow_block *block) {
    block->lower = block->higher = NULL;
    for (shadow_block *other = blocks->root; other;) {
        bool goes_above = block_start(block) >= block_start(other);
        *(goes_above ? &block->lower : &block->higher) = other;
        other = other->child[goes_above];
    }
}

void shadow_remove(shadow *blocks, shadow_block *block) {
    while (block->child[0] && block->child[1]) {
        rotate_above_parent(blocks, block->child[block->child[1]->seed > block->child[0]->seed]);
    }
    shadow_block *heir = block->child[block->child[0] == NULL];
    *link_to(blocks, block) = heir;
    if (heir) heir->parent = block->parent;

    *(block->lower ? &block->lower->higher : &blocks->lowest) = block->higher;
    if (block->higher) block->higher->lower = block->lower;
    blocks->count--;
    blocks->bytes -= block->usable;
}
