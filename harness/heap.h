/* An allocator at work in its arena, with stand-ins for the functions that it lacks. */
#ifndef HARNESS_HEAP_H
#define HARNESS_HEAP_H

#include "harness/arena.h"
#include "harness/loader.h"
#include "workloads/trace.h"

typedef struct {
    allocator code;
    arena space;         /* unused by a malloc replacement */
    void *self;          /* what create returned */
    hl_mutator *mutator; /* for a managed heap: set it before heap_create, which attaches it */
} heap;

/* A block in the harness's hands. */
typedef struct {
    unsigned char *payload; /* NULL if the request was refused */
    unsigned char *origin; /* what the allocator returned: lower, if the harness did the aligning */
    size_t size;
} held_block;

/* What an allocator with these flags gets of the capacity that is asked for. */
static inline uint64_t capacity_allowed(uint32_t flags, uint64_t capacity) {
    return flags & HL_LOW_ADDRESSES && capacity > LARGEST_LOW_ARENA ? LARGEST_LOW_ARENA : capacity;
}

/* A heap must not be moved once it is open. */
bool heap_open(heap *h, const allocator *code, size_t capacity, arena_mode mode, problem *why);
void heap_close(heap *h);

/* Calls create; false means that the arena is too small. */
bool heap_create(heap *h);

/* Calls destroy and empties the arena, ready for heap_create. */
void heap_destroy(heap *h);

static inline bool heap_has_arena(const heap *h) {
    return !h->code.system && !h->code.maps_own_memory;
}

static inline bool heap_is_managed(const heap *h) {
    return h->code.table.managed != NULL;
}

/* What an operation asks of an allocator: never 0 bytes. */
static inline size_t replayed_size(trace_op op) {
    return op_size(op) ? op_size(op) : 1;
}

/* The alignment that the ABI promises a block of this size. */
static inline size_t natural_alignment(size_t declared, size_t size) {
    return size >= declared ? declared : (size_t)1 << (63 - __builtin_clzll(size));
}

static inline size_t padding_before(const void *origin, size_t alignment) {
    return (0 - (uintptr_t)origin) & (alignment - 1);
}

/* What alloc must be asked for so that an aligned payload fits; SIZE_MAX if that overflows. */
size_t padded_size(size_t declared_alignment, size_t alignment, size_t size);

/* The request that heap_take makes of the allocator. */
size_t heap_request_size(const heap *h, trace_op op);

/* Each stand-in has two halves: getting a block from the allocator, then filling it. A caller that
 * does not trust the allocator looks at the block in between; others use heap_apply. */
held_block heap_take(heap *h, trace_op op);
void heap_finish_take(const heap *h, trace_op op, held_block block);
bool heap_can_realloc(const heap *h, held_block block);
held_block heap_realloc(heap *h, held_block block, size_t size);
void heap_free(heap *h, held_block block);

/* Performs an allocation, reallocation or free on its slot. False: the request was refused. */
bool heap_apply(heap *h, trace_op op, held_block *slot);

#endif
