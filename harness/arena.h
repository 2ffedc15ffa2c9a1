/* The metered arena: the address range that a plug-in's heap lives in. */
#ifndef HARNESS_ARENA_H
#define HARNESS_ARENA_H

#include "heaplab.h"
#include "support/problem.h"

#include <stdatomic.h>

typedef enum {
    ARENA_PLAIN,   /* for measuring: raising the break costs no system call */
    ARENA_GUARDED, /* for checking: new and discarded bytes are junk, and the rest is fenced off */
} arena_mode;

typedef struct {
    hl_arena abi; /* first, so that the allocator's pointer is also ours */
    arena_mode mode;
    size_t extent, peak_extent;
    const char *misuse; /* what the allocator did wrong, or NULL */
    atomic_flag lock;
    unsigned char *mapping;
    size_t mapping_size;
} arena;

bool arena_open(arena *space, size_t capacity, arena_mode mode, problem *why);
void arena_close(arena *space);

/* Makes the arena as new. */
void arena_reset(arena *space);

static inline unsigned char *arena_break(const arena *space) {
    return space->abi.base + space->extent;
}

/* In a guarded arena, touching a page past the break faults. The rest of the break's own page
 * can only be compared with what was put there. */
bool arena_is_fenced(const arena *space, const void *address);
bool arena_margin_is_intact(const arena *space);

#endif
