/* Bump allocation: each block goes on top of the last, and only the topmost is taken back.
 *
 *   | size 1 | payload ... | size 0 | freed, and lost | size 1 | payload ... | not yet used |
 *                                                                            ^ end          ^ break
 *
 * alloc and free are constant. A block costs 8 bytes, without which realloc would not know what to
 * copy. The break rises a kilobyte at a time, so that most requests make no call, and never falls.
 */
#include "blocks/inspect.h"

enum { BREAK_STEP = 1024 };

struct heap {
    heap_core core;
    unsigned char *limit; /* the break */
};

OUT_OF_LINE bool raise_limit(heap *h, size_t lacking) {
    size_t step = size_max(lacking, size_min(BREAK_STEP, core_room(&h->core)));
    if (!break_raise(h->core.arena, step)) return false;
    h->limit += step;
    return true;
}

static inline bool has_room(heap *h, const unsigned char *start, size_t size) {
    size_t room = (size_t)(h->limit - start);
    return LIKELY(size <= room) || raise_limit(h, size - room);
}

/* Makes the topmost block. */
static inline void *place(heap *h, unsigned char *start, size_t size) {
    ((block *)start)->tag = size | USED;
    h->core.end = start + size;
    return start + HEADER_SIZE;
}

static inline bool is_topmost(const heap *h, const block *b) {
    return (unsigned char *)block_after(b) == h->core.end;
}

ALWAYS_INLINE void *heap_alloc(heap *h, size_t request, policy p) {
    size_t size = core_size_for(&h->core, request, HEADER_SIZE, p);
    COUNT(h, p, searches);
    return size && has_room(h, h->core.end, size) ? place(h, h->core.end, size) : NULL;
}

ALWAYS_INLINE void heap_free(heap *h, void *ptr, policy p) {
    (void)p;
    block *b = block_of(ptr);
    if (is_topmost(h, b)) h->core.end = (unsigned char *)b;
    b->tag &= ~USED;
}

ALWAYS_INLINE bool heap_resize(heap *h, void *ptr, size_t request, policy p) {
    block *b = block_of(ptr);
    size_t size = core_size_for(&h->core, request, HEADER_SIZE, p);
    if (size == 0) return false;
    if (!is_topmost(h, b)) return size <= block_size(b);
    return has_room(h, (unsigned char *)b, size) && place(h, (unsigned char *)b, size);
}

/* The gap before an aligned block becomes a free block. */
ALWAYS_INLINE void *heap_alloc_aligned(heap *h, size_t alignment, size_t request, policy p) {
    size_t size = core_size_for(&h->core, request, HEADER_SIZE, p);
    size_t gap = padding_to_align(h->core.end + HEADER_SIZE, alignment);
    COUNT(h, p, searches);
    if (!has_room(h, h->core.end, gap + size)) return NULL;
    ((block *)h->core.end)->tag = gap;
    return place(h, h->core.end + gap, size);
}

static size_t heap_usable_size(void *self, const void *ptr) {
    (void)self;
    return block_size(block_of(ptr)) - HEADER_SIZE;
}

static void *heap_create(hl_arena *arena, const char *options) {
    heap *h = core_create(arena, options, sizeof(heap), HEADER_SIZE);
    if (!h) return NULL;
    h->limit = h->core.end;
    if (setting_is(options, "heap", "whole")) raise_limit(h, core_room(&h->core));
    return h;
}

static const char *read_block(heap *h, hl_block *piece) {
    return read_size_header(h, piece, 0, HEADER_SIZE);
}

static void heap_walk(void *self, hl_visitor *visit, void *context) {
    walk_blocks(self, read_block, HL_BLOCK_FREE, visit, context);
}

static const char *heap_check(void *self) {
    heap *h = self;
    const char *error = core_check(&h->core, (size_t)(h->limit - h->core.end));
    return error ? error : check_blocks(h, read_block, &(census){0});
}

#define SPECIALISED(X) X(rounded, .rounds = true)
#include "blocks/plugin.h"

const hl_allocator heaplab_allocator = {
    PLUGIN_FIELDS,
    .name = "bump",
    .summary = "moves the top of the heap; takes back only the topmost block",
    .flags = HL_NO_REUSE,
    .options = (const hl_option[]){OPTION_ROUND, OPTION_HEAP, OPTION_ALIGN, OPTIONS_END},
};
