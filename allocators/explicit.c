/* Explicit free list with boundary tags (Knuth, TAOCP vol. 1, section 2.5).
 *
 *   used:  | size P 1 | payload ...                 |
 *   free:  | size P 0 | next | prev | ...    | size |      P: the previous block is in use
 *
 * alloc is linear in the number of free blocks. free is constant, except in size order, and in
 * address order when no neighbour is free. A block costs 8 bytes, or 16 with tags=both, and takes
 * at least 32. What is left of a split block keeps its place in the list.
 */
#include "blocks/ordered.h"

typedef struct {
    node head;
    node *rover; /* where next fit resumes: an entry, or the head */
} free_list;

_Static_assert(sizeof(free_list) <= SMALL_INDEX_SIZE, "the list fits in the space for the index");

static inline free_list *list_of(heap *h) {
    return (free_list *)h->index;
}

ALWAYS_INLINE block *next_fit(heap *h, size_t size, policy p) {
    free_list *list = list_of(h);
    node *head = &list->head, *start = list->rover;
    block *b = ordered_search(h, start, head, size, p);
    /* A merging search may swallow the entry at which the second leg would stop. */
    if (!b) b = ordered_search(h, head->next, p.coalesce == COALESCE_SCAN ? head : start, size, p);
    if (b) list->rover = p.rover == ROVER_STAY ? &b->links : b->links.next;
    return b;
}

ALWAYS_INLINE block *index_find(heap *h, size_t size, policy p) {
    node *head = &list_of(h)->head;
    if (p.fit == FIT_NEXT) return next_fit(h, size, p);

    /* In size order, the first fit is the best and the last block is the largest. */
    bool sorted = p.order == ORDER_SIZE && p.coalesce != COALESCE_SCAN;
    if (sorted && p.fit == FIT_BEST) p.fit = FIT_FIRST;
    return ordered_search(h, sorted && p.fit == FIT_WORST ? head->prev : head->next, head, size, p);
}

ALWAYS_INLINE void index_insert(heap *h, block *b, size_t size, policy p) {
    ordered_insert(&list_of(h)->head, b, size, p);
}

ALWAYS_INLINE void index_remove(heap *h, block *b, policy p) {
    if (p.fit == FIT_NEXT && list_of(h)->rover == &b->links) list_of(h)->rover = b->links.next;
    list_unlink(&b->links);
}

ALWAYS_INLINE void index_reshape(heap *h, block *old, block *b, size_t size, policy p) {
    if (p.fit == FIT_NEXT && list_of(h)->rover == &old->links) list_of(h)->rover = &b->links;
    if (p.order == ORDER_SIZE) {
        list_unlink(&old->links);
        index_insert(h, b, size, p);
    } else if (b != old) {
        list_replace(&old->links, &b->links);
    }
}

ALWAYS_INLINE void index_refresh(heap *h, block *old, block *b, size_t size, policy p) {
    if (p.order == ORDER_ADDRESS) {
        index_reshape(h, old, b, size, p);
    } else {
        index_remove(h, old, p);
        index_insert(h, b, size, p);
    }
}

static const char *judge_entry(heap *h, const node *entry, size_t list) {
    (void)list;
    return ordered_judge(h, &list_of(h)->head, entry);
}

static const char *index_check(heap *h, census free_blocks) {
    const node *head = &list_of(h)->head;
    census listed = {0};
    const char *error = check_list(h, head, head, 0, judge_entry, HEADER_SIZE, &listed);
    if (error) return error;

    for (const node *entry = head; entry != list_of(h)->rover; entry = entry->next)
        if (entry->next == head) return "the rover is not in the free list";
    return census_compare(free_blocks, listed);
}

static void *heap_create(hl_arena *arena, const char *options) {
    heap *h = tagged_create(arena, options, SMALL_INDEX_SIZE, MIN_LINKED_BLOCK);
    if (!h) return NULL;
    list_init(&list_of(h)->head);
    list_of(h)->rover = &list_of(h)->head;
    return tagged_start(h, options);
}

#define SPECIALISED(X)                                                                             \
    FOR_EACH_ORDER(X)                                                                              \
    FOR_EACH_FIT(X, lifo, .order = ORDER_LIFO)                                                     \
    FOR_EACH_FIT(X, fifo, .order = ORDER_FIFO)                                                     \
    FOR_EACH_FIT(X, address, .order = ORDER_ADDRESS)                                               \
    FOR_EACH_FIT(X, size, .order = ORDER_SIZE)                                                     \
    FOR_EACH_COALESCE(X)                                                                           \
    X(footers, .tags = TAGS_BOTH)                                                                  \
    FOR_EACH_SPLITTING(X)
#include "blocks/plugin.h"

const hl_allocator heaplab_allocator = {
    PLUGIN_FIELDS,
    .name = "explicit",
    .summary = "a doubly linked list of free blocks; boundary tags",
    .flags = HL_COALESCES,
    .options =
        (const hl_option[]){OPTION_FIT, OPTION_ROVER, OPTION_ORDER, OPTION_COALESCE,
                            OPTION_THRESHOLD, OPTION_TAGS, OPTIONS_OF_SPLITTING, OPTIONS_END},
};
