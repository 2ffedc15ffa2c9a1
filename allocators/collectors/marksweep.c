/* Mark-sweep (McCarthy, 1960): marks from the roots, then sweeps the rest into free lists.
 *
 * Marking is linear in the live objects and sweeping in the heap. Nothing moves.
 *
 * With roots=conservative it ignores what it is told about fields: any word of a root or an object
 * that points at or into a block keeps that block (Boehm and Weiser, 1988). That costs a pass to
 * index the blocks, the scanning of payloads, and clearing them so that stale words keep nothing.
 */
#include "mark.h"

/* Finds the block around an address in constant time. */
typedef struct {
    uint64_t starts; /* a bit for each word of the card at which a block starts */
    block *earlier;  /* the block that reaches into the card from before it */
} index_card;

static void index_blocks(space *s) {
    index_card *index = (index_card *)s->end;
    space_seal(s);
    memset(index, 0, cards_in(bytes_between(s->start, s->top)) * sizeof *index);
    for (block *b = (block *)s->start; (byte *)b != s->top; b = block_after(b)) {
        size_t offset = bytes_between(s->start, b), end = offset + block_size(b);
        index[offset / CARD].starts |= UINT64_C(1) << offset / WORD % 64;
        for (size_t card = offset / CARD + 1; card * CARD < end; card++) index[card].earlier = b;
    }
}

ALWAYS_INLINE block *block_around(const space *s, const void *address) {
    size_t offset = bytes_between(s->start, address);
    const index_card *card = (index_card *)s->end + offset / CARD;
    uint64_t starts = card->starts & UINT64_MAX >> (63 - offset / WORD % 64);
    if (!starts) return card->earlier;
    return (block *)(s->start + offset / CARD * CARD) + size_log2_floor(starts);
}

static size_t every_word(const block *b) {
    return block_size(b) / WORD - 1;
}

ALWAYS_INLINE void trace_conservatively(marker *m, void **place) {
    const space *s = &m->heap->space;
    if (!space_holds(s, *place)) return;
    block *b = block_around(s, *place);
    if (!block_is(b, FREE)) mark_block(m, b, every_word);
}

static void sweep(space_heap *h) {
    space_sweep(&h->space, h->gc.mutator, survives_if_marked);
    space_heap_set_threshold(h);
}

static void precise_collect(void *self) {
    space_heap *h = self;
    pause_begin(&h->gc);
    mark_from_roots(h, trace_precisely, block_references);
    sweep(h);
    pause_end(&h->gc, HL_PAUSE_FULL);
}

static void conservative_collect(void *self) {
    space_heap *h = self;
    pause_begin(&h->gc);
    index_blocks(&h->space);
    mark_from_roots(h, trace_conservatively, every_word);
    sweep(h);
    pause_end(&h->gc, HL_PAUSE_FULL);
}

ALWAYS_INLINE void *new_object(space_heap *h, void **root, size_t request, size_t references,
                               void (*collect)(void *heap)) {
    size_t size = block_size_for(&h->gc, request, references);
    block *b = space_take_at_once(&h->space, size);
    if (UNLIKELY(!b)) return allocate_or_collect(h, root, size, references, collect);
    return block_make_object(b, root, size, references);
}

static void *precise_allocate(void *self, void **root, size_t request, size_t references) {
    return new_object(self, root, request, references, precise_collect);
}

static void *conservative_allocate(void *self, void **root, size_t request, size_t references) {
    void *object = new_object(self, root, request, references, conservative_collect);
    return object ? memset(object, 0, every_word(block_of(object)) * WORD) : NULL;
}

static int precise_attach(void *self, hl_mutator *mutator) {
    return space_heap_attach(self, mutator, MARK_STACK_PER_CARD);
}

static int conservative_attach(void *self, hl_mutator *mutator) {
    return space_heap_attach(self, mutator, sizeof(index_card) + MARK_STACK_PER_CARD);
}

static const hl_managed precise_managed = {
    .struct_size = sizeof(hl_managed),
    .flags = HL_REPORTS_VISITS,
    .attach = precise_attach,
    .allocate = precise_allocate,
    .collect = precise_collect,
};

static const hl_managed conservative_managed = {
    .struct_size = sizeof(hl_managed),
    .flags = HL_CONSERVATIVE | HL_INTERIOR | HL_REPORTS_VISITS,
    .attach = conservative_attach,
    .allocate = conservative_allocate,
    .collect = conservative_collect,
};

static const hl_option marksweep_options[] = {
    {"roots", "precise|conservative", "follow only fields, or every word that looks like one"},
    HEAP_OPTION,
    ALIGN_OPTION,
    {0},
};

static const hl_allocator *marksweep_configure(const char *options, const char **error) {
    hl_allocator *table = collector_table(options, error);
    if (table && option_is(marksweep_options, options, "roots", "conservative")) {
        table->managed = &conservative_managed;
        table->check = space_heap_check_interior;
    }
    return table;
}

static void *marksweep_create(hl_arena *arena, const char *options) {
    return collector_create(arena, options, sizeof(space_heap));
}

const hl_allocator heaplab_allocator = {
    COLLECTOR_FIELDS,
    .name = "marksweep",
    .summary = "marks from the roots and sweeps into free lists",
    .options = marksweep_options,
    .configure = marksweep_configure,
    .create = marksweep_create,
    .walk = space_heap_walk,
    .check = space_heap_check,
    .managed = &precise_managed,
};
