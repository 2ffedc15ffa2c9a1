/* Power-of-two lists with neither walk nor check, and with the quirks that its options name, joined
 * by "+": "with=quarantine+globals". Some are sound, if odd; the others are defects. */
#include "heaplab.h"

#include <stdbool.h>
#include <string.h>

enum { ORDERS = 48, QUARANTINED = 64 };

typedef struct block {
    size_t order;
    struct block *next;
} block;

typedef struct {
    hl_arena *arena;
    block *lists[ORDERS];
    block *quarantine[QUARANTINED];
    size_t frees;
} heap;

static struct {
    /* Sound. */
    bool globals, quarantine, new_bytes_first, clears_arena;
    /* Not so. */
    bool index, peek, small_only, leaky_realloc, wraps;
} with;

/* Zero in a new process, and never reset. */
static int heaps_made;
static _Thread_local int heaps_made_by_thread __attribute__((tls_model("initial-exec")));

static void *quirky_create(hl_arena *arena, const char *options) {
    (void)options;
    if (with.globals && (heaps_made++ || heaps_made_by_thread++)) __builtin_trap();
    if (with.clears_arena) {
        memset(arena->sbrk(arena, (ptrdiff_t)arena->capacity), 0, arena->capacity);
        arena->sbrk(arena, -(ptrdiff_t)arena->capacity);
    }
    heap *h = arena->sbrk(arena, sizeof(heap));
    if (h) *h = (heap){.arena = arena};
    return h;
}

static block *make_block(heap *h, size_t order) {
    block *b = h->arena->sbrk(h->arena, (ptrdiff_t)1 << order);
    if (b) b->order = order;
    if (b && with.peek) b->next = *(block **)((char *)b + ((size_t)1 << order));
    return b;
}

static void *quirky_alloc(void *self, size_t size) {
    static int requests_by_order[12];
    heap *h = self;
    if ((size > h->arena->capacity && !(with.wraps && size > SIZE_MAX - sizeof(block))) ||
        (with.small_only && size > 100)) {
        return NULL;
    }
    size_t order = 5;
    while ((size_t)1 << order < size + sizeof(block)) order++;
    if (with.index) requests_by_order[order]++;

    block *b = with.new_bytes_first || !h->lists[order] ? make_block(h, order) : NULL;
    if (!b && (b = h->lists[order])) h->lists[order] = b->next;
    return b ? b + 1 : NULL;
}

static void quirky_free(void *self, void *ptr) {
    heap *h = self;
    block *b = (block *)ptr - 1;
    if (with.quarantine) {
        block **cell = &h->quarantine[h->frees++ % QUARANTINED], *oldest = *cell;
        *cell = b;
        if (!(b = oldest)) return;
    }
    b->next = h->lists[b->order];
    h->lists[b->order] = b;
}

static void *quirky_realloc(void *self, void *ptr, size_t size) {
    size_t room = ((size_t)1 << ((block *)ptr - 1)->order) - sizeof(block);
    if (size <= room) return ptr;
    void *moved = quirky_alloc(self, size);
    if (!moved) return NULL;
    memcpy(moved, ptr, room);
    if (!with.leaky_realloc) quirky_free(self, ptr);
    return moved;
}

static const hl_allocator *quirky_configure(const char *options, const char **error) {
    (void)error;
    with.globals = strstr(options, "globals");
    with.quarantine = strstr(options, "quarantine");
    with.new_bytes_first = strstr(options, "new-bytes-first");
    with.clears_arena = strstr(options, "clears-arena");
    with.index = strstr(options, "index");
    with.peek = strstr(options, "peek");
    with.small_only = strstr(options, "small-only");
    with.leaky_realloc = strstr(options, "leaky-realloc");
    with.wraps = strstr(options, "wraps");
    return &heaplab_allocator;
}

const hl_allocator heaplab_allocator = {
    .abi_version = HL_ABI_VERSION,
    .struct_size = sizeof(hl_allocator),
    .name = "quirky",
    .alignment = 16,
    .options = (const hl_option[]){{"with", "", "quirks, joined by +"}, {0}},
    .configure = quirky_configure,
    .create = quirky_create,
    .alloc = quirky_alloc,
    .free = quirky_free,
    .realloc = quirky_realloc,
};
