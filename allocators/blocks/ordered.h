/* One free list of a boundary-tag heap: keeping it in order, and searching it. */
#ifndef BLOCKS_ORDERED_H
#define BLOCKS_ORDERED_H

#include "tagged.h"

/* Constant time for lifo and fifo, linear for address and size. */
ALWAYS_INLINE void ordered_insert(node *head, block *b, size_t size, policy p) {
    node *prev = p.order == ORDER_FIFO ? head->prev : head;
    if (p.order == ORDER_ADDRESS)
        while (prev->next != head && prev->next < &b->links) prev = prev->next;
    if (p.order == ORDER_SIZE)
        while (prev->next != head && block_size(block_of(prev->next)) < size) prev = prev->next;
    list_insert_after(prev, &b->links);
}

/* Applies the fit to the entries from `from` up to `end`. */
ALWAYS_INLINE block *ordered_search(heap *h, node *from, const node *end, size_t wanted, policy p) {
    block *chosen = NULL;
    size_t chosen_size = fit_no_choice(p);
    bool scans = p.coalesce == COALESCE_SCAN;
    for (node *entry = from, *next; entry != end; entry = next) {
        COUNT(h, p, inspected);
        block *b = block_of(entry);
        size_t size = scans ? unlist_followers(h, b, p) : block_size(b);
        next = entry->next; /* now that the followers are gone, and before b can move */
        if (scans) cover_followers(h, b, size, p);

        if (size < wanted) continue;
        if (fit_is_final(p, size, wanted)) return b;
        /* Do not choose a block that its neighbour is going to swallow later in this search. */
        if (scans && !prev_is_used(b, p)) continue;
        if (fit_prefers(p, size, chosen_size)) {
            chosen = b;
            chosen_size = size;
        }
    }
    return chosen;
}

/* The part of an entry_judge that concerns any ordered list. */
static inline const char *ordered_judge(heap *h, const node *head, const node *entry) {
    const node *prev = entry->prev;
    uint8_t order = h->core.policy.order;
    if (!block_is_free(block_of(entry))) return "a used block is in a free list";
    if (prev == head) return NULL;
    if (order == ORDER_ADDRESS && prev > entry) return "a free list is not in address order";
    if (order == ORDER_SIZE && block_size(block_of(prev)) > block_size(block_of(entry)))
        return "a free list is not in size order";
    return NULL;
}

#endif
