/* Ways to drive a built-in explicit allocator and to look at its heap, through the ABI alone. */
#ifndef TESTS_UNIT_ALLOCATOR_PROBE_H
#define TESTS_UNIT_ALLOCATOR_PROBE_H

#include "support/random.h"
#include "tests/unit/fixture.h"

/* A name and options. */
typedef struct {
    const char *name, *options;
} design;

/* Every explicit allocator, with each layout of its blocks, and fitting in 64 KiB. Ends in NULL. */
extern const design all_designs[];

void probe_open(heap *h, const char *name, const char *options, size_t capacity);
void probe_open_counted(heap *h, const char *name, const char *options, size_t capacity,
                        hl_counters *counters);

/* probe_alloc and probe_free fail the test if `check` then complains. */
unsigned char *probe_alloc(heap *h, size_t size);
void probe_free(heap *h, void *ptr);

/* The blocks of one kind, in address order. */
typedef struct {
    hl_block_kind kind;
    size_t count, bytes;
    hl_block first[256];
} block_list;

block_list blocks_of_kind(heap *h, hl_block_kind kind);

/* A request or a free for a random slot. Most sizes are small, and none is above `largest`.
 * `filling` is the chance in 100 that a slot gets or keeps a block. */
trace_op random_op(rng *source, uint32_t slot, bool is_live, size_t largest, unsigned filling);

#endif
