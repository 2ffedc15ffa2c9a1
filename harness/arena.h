/* The metered arena: the address range that a plug-in's heap lives in. */
#ifndef HARNESS_ARENA_H
#define HARNESS_ARENA_H

#include "heaplab.h"
#include "support/problem.h"

#include <stdatomic.h>

typedef enum {
    ARENA_PLAIN,   /* for measuring: raising the break costs no system call */
    ARENA_GUARDED, /* for checking: new and discarded bytes are junk, and the rest is fenced off */
    ARENA_FUZZED,  /* guarded, and cheap to reset; its capacity may be lowered while it is empty */
} arena_mode;

typedef struct {
    hl_arena abi; /* first, so that the allocator's pointer is also ours */
    arena_mode mode;
    bool is_poisoned; /* past the break, for AddressSanitizer; set it while the arena is empty */
    size_t extent, peak_extent;
    const char *misuse; /* what the allocator did wrong, or NULL */
    atomic_flag lock;
    unsigned char *mapping;
    size_t mapping_size;
} arena;

bool arena_open(arena *space, size_t capacity, arena_mode mode, problem *why);

/* The same, below 2 GiB, so that an address fits in 32 bits with a sign or without. */
#define LARGEST_LOW_ARENA ((size_t)768 << 20)
bool arena_open_low(arena *space, size_t capacity, arena_mode mode, problem *why);

void arena_close(arena *space);

/* Makes the arena as new. */
void arena_reset(arena *space);

/* The same, after a jump out of the allocator, which may have been moving the break. */
void arena_abandon(arena *space);

/* The byte that fills a new page. It repeats after so many pages. */
enum { JUNK_KINDS = 4 };
unsigned char arena_junk(size_t capacity, size_t page);

static inline unsigned char *arena_break(const arena *space) {
    return space->abi.base + space->extent;
}

/* In a guarded arena, touching a page past the break faults. The rest of the break's own page
 * can only be compared with what was put there. */
bool arena_is_fenced(const arena *space, const void *address);
bool arena_margin_is_intact(const arena *space);

#endif
