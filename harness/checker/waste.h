/* Tells an allocator that has lost its memory from one that is merely thrifty with its effort.
 *
 * Sound designs refuse a great deal: some never split, merge or move memory between sizes, and one
 * small request may get a huge free block. So a refusal counts only where no design could excuse
 * it: in a young heap in a vast arena, or among requests of one size. */
#ifndef HARNESS_CHECKER_WASTE_H
#define HARNESS_CHECKER_WASTE_H

#include "support/memory.h"

/* Room for every block of a young heap to have a chunk of megabytes to itself. */
#define VAST_ARENA (64 * MIB)
#define YOUNG_BYTES (32 * KIB)

/* Requests that are all for one size, apart from reallocs that double it. */
typedef struct {
    uint64_t size, began_at;
    uintptr_t low, high; /* the bounds of the blocks that it got */
    uint64_t places;     /* blocks that widened the bounds, and so share no byte */
    uint64_t live;
} request_run;

typedef struct {
    uint64_t requests, bytes_asked, grants;
    request_run run;
} waste_ledger;

#endif
