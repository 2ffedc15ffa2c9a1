/* A bump allocator with the one defect that its options name, as in "defect=overlap". Without
 * options it is sound. A block is | size | in use | payload |, and is never reused. */
#include "heaplab.h"

#include <signal.h>
#include <stdbool.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <unistd.h>

typedef struct {
    size_t size, is_used;
} header;

typedef struct {
    hl_arena *arena;
    size_t allocations;
} heap;

static char defect[64];

static bool has(const char *name) {
    return strcmp(defect, name) == 0;
}

static header *header_of(const void *ptr) {
    return (header *)ptr - 1;
}

static void *faulty_create(hl_arena *arena, const char *options) {
    (void)options;
    heap *h = arena->sbrk(arena, sizeof(heap));
    if (h) *h = (heap){.arena = arena};
    return h;
}

static void suspend_the_command(void) {
    kill(getppid(), SIGSTOP);
    sleep(2);
    kill(getppid(), SIGCONT);
    usleep(150000);
}

/* 1.5 GiB count as resident, though they are the same 16 MiB over and over. */
static void seem_to_hog_memory(void) {
    const size_t size = 16 << 20;
    FILE *zeros = tmpfile();
    if (!zeros || ftruncate(fileno(zeros), (off_t)size) != 0) abort();
    for (int i = 0; i < 96; i++) {
        if (mmap(NULL, size, PROT_READ, MAP_SHARED | MAP_POPULATE, fileno(zeros), 0) == MAP_FAILED)
            abort();
    }
    usleep(200000);
}

static void misbehave(heap *h) {
    unsigned char *heap_end = h->arena->sbrk(h->arena, 0);
    if (has("crash")) abort();
    if (has("exit")) exit(0);
    if (has("suspend")) suspend_the_command();
    if (has("hog")) seem_to_hog_memory();
    if (has("chatter")) puts("chatter");
    if (has("far-past-break")) heap_end[100000] = 1;
    if (has("just-past-break")) heap_end[8] = 1;
    if (has("stray-write")) ((unsigned char *)(h + 1))[sizeof(header)] ^= 1;
    if (has("wild-discard")) h->arena->discard(h->arena, heap_end, 1 << 20);
    if (has("lowered-break")) h->arena->sbrk(h->arena, -16);
    while (has("hang")) h->arena->sbrk(h->arena, 0);
    while (has("deadlock")) pause();
}

/* The third allocation is the faulty one. */
static void *faulty_alloc(void *self, size_t request) {
    static _Alignas(16) unsigned char outside[4096];
    heap *h = self;
    bool is_due = ++h->allocations == 3;
    if (request > h->arena->capacity || (is_due && has("refuse"))) return NULL;
    size_t size = (request + 15) / 16 * 16;
    header *block = h->arena->sbrk(h->arena, (ptrdiff_t)(sizeof(header) + size));
    if (!block) return NULL;
    *block = (header){size, true};
    if (!is_due) return block + 1;

    misbehave(h);
    if (has("overlap")) return (header *)(h + 1) + 1;
    if (has("outside")) return outside;
    return (unsigned char *)(block + 1) - (has("misaligned") ? 8 : 0);
}

static void faulty_free(void *self, void *ptr) {
    (void)self;
    header_of(ptr)->is_used = has("walk-keeps-freed");
}

static void *faulty_realloc(void *self, void *ptr, size_t size) {
    if (has("failed-realloc-scribbles")) {
        memset(ptr, 0, 4);
        return NULL;
    }
    void *moved = faulty_alloc(self, size);
    if (!moved) return NULL;
    size_t kept = size < header_of(ptr)->size ? size : header_of(ptr)->size;
    memcpy(moved, ptr, has("short-copy") ? kept / 2 : kept);
    faulty_free(self, ptr);
    return moved;
}

static void *faulty_alloc_zeroed(void *self, size_t size) {
    void *ptr = faulty_alloc(self, size);
    return ptr && !has("trusts-new-bytes") ? memset(ptr, 0, size) : ptr;
}

static size_t faulty_usable_size(void *self, const void *ptr) {
    (void)self;
    return has("small-usable-size") ? 1 : header_of(ptr)->size;
}

static void faulty_walk(void *self, hl_visitor *visit, void *context) {
    heap *h = self;
    if (!has("walk-skips")) visit(&(hl_block){h, sizeof *h, HL_BLOCK_METADATA}, context);
    const unsigned char *heap_end = h->arena->sbrk(h->arena, 0);
    for (const unsigned char *at = (unsigned char *)(h + 1); at < heap_end && !has("walk-stops");) {
        const header *block = (const header *)at;
        bool is_used = block->is_used && !has("walk-frees-live");
        hl_block piece = {at, sizeof *block + block->size, is_used ? HL_BLOCK_USED : HL_BLOCK_FREE};
        visit(&piece, context);
        at += has("walk-loops") ? 0 : piece.size;
    }
}

static const char *faulty_check(void *self) {
    (void)self;
    return has("complains") ? "its own complaint" : NULL;
}

static const hl_allocator *faulty_configure(const char *options, const char **error) {
    static hl_allocator table;
    *error = "the only option is defect=NAME";
    if (*options && sscanf(options, "defect=%63s", defect) != 1) return NULL;
    if (has("crash-in-configure")) abort();
    table = heaplab_allocator;
    if (has("claims-coalescing")) table.flags |= HL_COALESCES;
    if (has("hides-no-reuse")) table.flags = 0;
    if (has("small-max-size")) table.max_size = 64;
    if (has("future-abi")) table.abi_version = HL_ABI_VERSION + 1;
    if (has("no-free")) table.free = NULL;
    if (has("outside")) table.usable_size = NULL;
    if (has("old-header")) { /* what lies past struct_size is not the plug-in's */
        table.struct_size = offsetof(hl_allocator, realloc);
        memset(&table.realloc, 0xff, sizeof table - table.struct_size);
    }
    return &table;
}

const hl_allocator heaplab_allocator = {
    .abi_version = HL_ABI_VERSION,
    .struct_size = sizeof(hl_allocator),
    .name = "faulty",
    .flags = HL_NO_REUSE,
    .alignment = 16,
    .configure = faulty_configure,
    .create = faulty_create,
    .alloc = faulty_alloc,
    .free = faulty_free,
    .realloc = faulty_realloc,
    .alloc_zeroed = faulty_alloc_zeroed,
    .usable_size = faulty_usable_size,
    .walk = faulty_walk,
    .check = faulty_check,
};
