/* The rules that the checker holds an allocator to, by the names that users know them by. */
#ifndef HARNESS_CHECKER_INVARIANTS_H
#define HARNESS_CHECKER_INVARIANTS_H

#include "support/problem.h"

#include <stddef.h>
#include <stdint.h>

typedef enum {
    INVARIANT_NONE,
    INVARIANT_BOUNDS,
    INVARIANT_ALIGNMENT,
    INVARIANT_OVERLAP,
    INVARIANT_USABLE_SIZE,
    INVARIANT_PAYLOAD,
    INVARIANT_REALLOC,
    INVARIANT_FAILED_CALL,
    INVARIANT_ZEROED,
    INVARIANT_PAST_BREAK,
    INVARIANT_WALK,
    INVARIANT_COALESCING,
    INVARIANT_SELF_CHECK,
    INVARIANT_EDGE,
    INVARIANT_GARBAGE,
    INVARIANT_PAUSES,
    INVARIANT_REFUSAL,
    INVARIANT_REUSE,
    INVARIANT_HANG,
    INVARIANT_CRASH,
    INVARIANT_SANITIZER,
    INVARIANT_COUNT
} invariant;

typedef uint32_t invariant_set;

static inline invariant_set invariant_bit(invariant rule) {
    return (invariant_set)1 << rule;
}

const char *invariant_name(invariant rule);

/* INVARIANT_NONE if there is none of that name. */
invariant invariant_named(const char *name, size_t length);

/* Adds "name,name,..." to the set. */
bool parse_invariants(const char *names, invariant_set *set, problem *why);

typedef struct {
    invariant broken;
    char text[640];
    char site[256];    /* "in FUNCTION FILE:LINE:COLUMN", where that is known */
    uintptr_t address; /* of a byte of payload that has changed, or 0 */
    bool is_from_sanitizer;
} finding;

/* The same for findings that differ only in their numbers. */
uint64_t finding_signature(const finding *found);

#endif
