/* Segregated fits: a free list for each size class, over boundary tags.
 *
 *   used:  | size P 1 | payload ...                 |
 *   free:  | size P 0 | next | prev | ...    | size |      P: the previous block is in use
 *
 *   classes=fine   every 16 bytes below 512, then four to each doubling; one class from 128 KiB
 *   classes=pow2   one for each power of two
 *
 * alloc takes the first fit in the request's own class, else the first block of the next class
 * that has any. It is linear in the length of one list, and constant where a class holds a single
 * size. free is constant in lifo and fifo order. A block costs 8 bytes and takes at least 32; the
 * lists take up to 1 KiB.
 */
#include "blocks/bins.h"
#include "blocks/ordered.h"

enum {
    MIN_LOG2 = 5,   /* of the smallest block */
    STEP_LOG2 = 4,  /* fine classes are this far apart ... */
    SMALL_LOG2 = 9, /* ... below this size */
    QUARTERS_LOG2 = 2,
    SMALL_CLASSES = 1 << (SMALL_LOG2 - STEP_LOG2),
};

static inline bins *bins_of(heap *h) {
    return (bins *)h->index;
}

ALWAYS_INLINE size_t class_of(size_t size, policy p) {
    if (p.classes == CLASSES_POW2) return size_log2_floor(size) - MIN_LOG2;
    if (size < (size_t)1 << SMALL_LOG2) return (size >> STEP_LOG2) - 1;

    size_t log2 = size_log2_floor(size);
    size_t quarters = (size >> (log2 - QUARTERS_LOG2)) - (1 << QUARTERS_LOG2);
    size_t bin = SMALL_CLASSES - 1 + ((log2 - SMALL_LOG2) << QUARTERS_LOG2) + quarters;
    return size_min(bin, MAX_BINS - 1);
}

ALWAYS_INLINE block *search_class(heap *h, size_t bin, size_t size, policy p) {
    node *head = &bins_of(h)->lists[bin];
    return ordered_search(h, head->next, head, size, p);
}

/* With coalesce=scan, small blocks may merge into one that is large enough. */
ALWAYS_INLINE block *search_smaller_classes(heap *h, size_t bin, size_t size, policy p) {
    block *b = NULL;
    for (bin = size_min(bin, bins_of(h)->count); !b && bin > 0; bin--)
        b = search_class(h, bin - 1, size, p);
    return b;
}

ALWAYS_INLINE block *index_find(heap *h, size_t size, policy p) {
    size_t own = class_of(size, p), bin;
    for (size_t from = own; from < MAX_BINS && bins_find(bins_of(h), from, &bin); from = bin + 1) {
        block *b = search_class(h, bin, size, p);
        if (LIKELY(b)) return b;
    }
    return p.coalesce == COALESCE_SCAN ? search_smaller_classes(h, own, size, p) : NULL;
}

ALWAYS_INLINE void index_insert(heap *h, block *b, size_t size, policy p) {
    size_t bin = class_of(size, p);
    ordered_insert(&bins_of(h)->lists[bin], b, size, p);
    bins_mark(bins_of(h), bin);
}

ALWAYS_INLINE void index_remove(heap *h, block *b, policy p) {
    (void)p;
    bins_remove(bins_of(h), &b->links);
}

/* Whether removing a block, and inserting what it becomes, would put it back where it was. */
ALWAYS_INLINE bool keeps_its_place(heap *h, const block *old, size_t bin, policy p) {
    const node *head = &bins_of(h)->lists[bin];
    switch (p.order) {
    case ORDER_LIFO: return old->links.prev == head;
    case ORDER_FIFO: return old->links.next == head;
    case ORDER_ADDRESS: return class_of(block_size(old), p) == bin;
    default: return false;
    }
}

ALWAYS_INLINE void index_reshape(heap *h, block *old, block *b, size_t size, policy p) {
    if (keeps_its_place(h, old, class_of(size, p), p)) {
        list_replace(&old->links, &b->links);
    } else {
        index_remove(h, old, p);
        index_insert(h, b, size, p);
    }
}

ALWAYS_INLINE void index_refresh(heap *h, block *old, block *b, size_t size, policy p) {
    index_reshape(h, old, b, size, p);
}

static const char *judge_entry(heap *h, const node *entry, size_t bin) {
    size_t size = block_size(block_of(entry));
    if (size < MIN_LINKED_BLOCK || class_of(size, h->core.policy) != bin)
        return "a free block is in the list of another size class";
    return ordered_judge(h, &bins_of(h)->lists[bin], entry);
}

static const char *index_check(heap *h, census free_blocks) {
    census listed = {0};
    const char *error = bins_check(h, bins_of(h), judge_entry, HEADER_SIZE, &listed);
    return error ? error : census_compare(free_blocks, listed);
}

static void *heap_create(hl_arena *arena, const char *options) {
    size_t largest = size_max(arena->capacity, MIN_LINKED_BLOCK);
    size_t classes = class_of(largest, policy_read(options)) + 1;
    heap *h = tagged_create(arena, options, bins_size(classes), MIN_LINKED_BLOCK);
    if (!h) return NULL;
    bins_init(bins_of(h), classes);
    return tagged_start(h, options);
}

#define SPECIALISED(X)                                                                             \
    FOR_EACH_ORDER(X)                                                                              \
    FOR_EACH_COALESCE(X)                                                                           \
    X(pow2, .classes = CLASSES_POW2)                                                               \
    FOR_EACH_SPLITTING(X)
#include "blocks/plugin.h"

const hl_allocator heaplab_allocator = {
    PLUGIN_FIELDS,
    .name = "seglist",
    .summary = "a free list for each size class; first fit within a class; boundary tags",
    .flags = HL_COALESCES,
    .options =
        (const hl_option[]){
            {"classes", "fine|pow2",
             "a class per 16 bytes, then 4 per doubling; or 1 per doubling"},
            OPTION_ORDER,
            OPTION_COALESCE,
            OPTION_THRESHOLD,
            OPTIONS_OF_SPLITTING,
            OPTIONS_END,
        },
};
