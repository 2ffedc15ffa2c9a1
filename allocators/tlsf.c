/* Two-level segregated fit (Masmano, Ripoll, Crespo and Real, 2004), over boundary tags.
 *
 *   used:  | size P 1 | payload ...                 |
 *   free:  | size P 0 | next | prev | ...    | size |      P: the previous block is in use
 *
 * Each power of two is a row of 16 free lists. One bitmap tells which rows have blocks, and one
 * for each row which of its lists do. A request is rounded up to the next list, where any block
 * is large enough, so alloc reads two bitmaps and never searches. That rounding
 * keeps a freed block from serving its own size again, so alloc first peeks at the front of the
 * request's own list; peek=no leaves this out, and is the algorithm as published.
 *
 * alloc and free are constant. A block costs 8 bytes and takes at least 32; the lists take 128
 * bytes for each doubling of the arena, 3.4 KiB for 4 GiB.
 */
#include "blocks/tagged.h"

enum {
    COLUMNS_LOG2 = 4,
    COLUMNS = 1 << COLUMNS_LOG2,
    STEP_LOG2 = 3, /* lists are never closer than this, so the first two rows are linear */
    MAX_ROWS = 42, /* enough for a request of SIZE_LIMIT */
};

/* A head is only the `next` half of a node, which halves the directory. Lists therefore do not loop
 * back to their heads: they all end at one node, whose links are never read. */
typedef struct {
    size_t count;
    node end;
    uint64_t rows;
    uint16_t columns[MAX_ROWS];
    node *heads[];
} directory;

static inline directory *directory_of(heap *h) {
    return (directory *)h->index;
}

static inline node *head_of(directory *d, size_t list) {
    return (node *)&d->heads[list];
}

/* Lists are numbered row * COLUMNS + column. A size's five leading bits give the column, and its
 * leading 1 carries into the row. */
static inline size_t list_holding(size_t size) {
    if (size < 2 * COLUMNS << STEP_LOG2) return size >> STEP_LOG2;
    size_t shift = size_log2_floor(size) - COLUMNS_LOG2;
    return (shift - STEP_LOG2) * COLUMNS + (size >> shift);
}

static inline size_t first_list_that_fits(size_t size) {
    return list_holding(size - 1) + 1;
}

ALWAYS_INLINE block *index_find(heap *h, size_t size, policy p) {
    directory *d = directory_of(h);
    size_t list = p.peek == PEEK_YES ? list_holding(size) : first_list_that_fits(size);
    size_t row = list / COLUMNS;
    uint64_t columns = (uint64_t)d->columns[row] >> list % COLUMNS;
    if (p.peek == PEEK_YES && columns & 1) {
        COUNT(h, p, inspected);
        if (block_size(block_of(d->heads[list])) >= size) return block_of(d->heads[list]);
        columns ^= 1;
    }
    if (columns == 0) {
        uint64_t rows = d->rows & ~(uint64_t)1 << row;
        if (UNLIKELY(rows == 0)) return NULL;
        row = lowest_set_bit(rows);
        list = row * COLUMNS;
        columns = d->columns[row];
    }
    COUNT(h, p, inspected);
    return block_of(d->heads[list + lowest_set_bit(columns)]);
}

static inline void push(directory *d, size_t list, block *b) {
    list_insert_after(head_of(d, list), &b->links);
    d->columns[list / COLUMNS] |= (uint16_t)(1U << list % COLUMNS);
    d->rows |= (uint64_t)1 << list / COLUMNS;
}

ALWAYS_INLINE void index_insert(heap *h, block *b, size_t size, policy p) {
    (void)p;
    push(directory_of(h), list_holding(size), b);
}

/* A block was alone in its list if the end follows it and a head, which lies below every block,
 * comes before it. */
ALWAYS_INLINE void index_remove(heap *h, block *b, policy p) {
    (void)p;
    directory *d = directory_of(h);
    node *prev = b->links.prev, *next = b->links.next;
    list_unlink(&b->links);
    if (next != &d->end || (unsigned char *)prev > h->core.first) return;

    size_t list = (size_t)((node **)prev - d->heads), row = list / COLUMNS;
    d->columns[row] ^= (uint16_t)(1U << list % COLUMNS);
    d->rows ^= (uint64_t)(d->columns[row] == 0) << row;
}

/* A block that would leave the front of a list only to return there leaves the bitmaps alone. */
ALWAYS_INLINE void index_reshape(heap *h, block *old, block *b, size_t size, policy p) {
    size_t list = list_holding(size);
    if (old->links.prev == head_of(directory_of(h), list)) {
        list_replace(&old->links, &b->links);
    } else {
        index_remove(h, old, p);
        push(directory_of(h), list, b);
    }
}

ALWAYS_INLINE void index_refresh(heap *h, block *old, block *b, size_t size, policy p) {
    index_reshape(h, old, b, size, p);
}

static const char *judge_entry(heap *h, const node *entry, size_t list) {
    (void)h;
    if (!block_is_free(block_of(entry))) return "a used block is in a free list";
    if (list_holding(block_size(block_of(entry))) != list)
        return "a free block is in the list of another size class";
    return NULL;
}

static const char *index_check(heap *h, census free_blocks) {
    directory *d = directory_of(h);
    census listed = {0};
    for (size_t list = 0; list < d->count; list++) {
        size_t row = list / COLUMNS;
        if ((d->columns[row] >> list % COLUMNS & 1) != (d->heads[list] != &d->end))
            return "a second-level bitmap disagrees with its lists";
        if ((d->rows >> row & 1) != (d->columns[row] != 0))
            return "the first-level bitmap disagrees with the second level";

        const char *error =
            check_list(h, head_of(d, list), &d->end, list, judge_entry, HEADER_SIZE, &listed);
        if (error) return error;
    }
    return census_compare(free_blocks, listed);
}

static void *heap_create(hl_arena *arena, const char *options) {
    size_t count = list_holding(size_min(arena->capacity, SIZE_LIMIT)) + 1;
    size_t index_size = sizeof(directory) + count * sizeof(node *);
    heap *h = tagged_create(arena, options, index_size, MIN_LINKED_BLOCK);
    if (!h) return NULL;

    directory *d = directory_of(h);
    d->count = count;
    for (size_t list = 0; list < count; list++) d->heads[list] = &d->end;
    return tagged_start(h, options);
}

#define SPECIALISED(X) X(published, .peek = PEEK_NO) FOR_EACH_SPLITTING(X)
#include "blocks/plugin.h"

const hl_allocator heaplab_allocator = {
    PLUGIN_FIELDS,
    .name = "tlsf",
    .summary = "two-level segregated fit with bitmaps, in constant time",
    .flags = HL_COALESCES,
    .options =
        (const hl_option[]){
            {"peek", "yes|no", "try the first block of the request's own list before rounding up"},
            OPTIONS_OF_SPLITTING,
            OPTIONS_END,
        },
};
