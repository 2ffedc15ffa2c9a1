/* The block that holds an object, the same in every built-in managed heap.
 *
 *   used:       | words, references, flags | fields ... | payload ... |
 *   free:       | words, FREE              | next       | ...         |
 *   forwarded:  | the copy's address, 1    | ...                      |
 *
 * Blocks start 8 bytes short of an aligned address, so that their objects are aligned.
 */
#ifndef COLLECTORS_OBJECT_H
#define COLLECTORS_OBJECT_H

#include "../blocks/sizes.h"

#include <string.h>

typedef unsigned char byte;

typedef struct {
    uint64_t header;
    void *fields[];
} block;

enum {
    FORWARDED = 1 << 0,
    FREE = 1 << 1,
    MARKED = 1 << 2,
    UNSCANNED = 1 << 3, /* marked, but dropped by a full mark stack */
};

enum { WORD = 8, MIN_BLOCK = 2 * WORD, REFERENCES_SHIFT = 4, WORDS_UNIT = 1 << 30 };

#define MAX_REFERENCES (((size_t)WORDS_UNIT >> REFERENCES_SHIFT) - 1)
/* No space grows past this, so that a header can describe any stretch of one. */
#define MAX_SPACE ((size_t)1 << 36)

_Static_assert(sizeof(block) == WORD && sizeof(void *) == WORD, "a header and a field are a word");
_Static_assert(MAX_SPACE / WORD <= UINT64_MAX / WORDS_UNIT, "sizes fit a header");

static inline block *block_of(void *object) {
    return (block *)object - 1;
}

static inline size_t block_size(const block *b) {
    return b->header / WORDS_UNIT * WORD;
}

static inline size_t block_references(const block *b) {
    return b->header >> REFERENCES_SHIFT & MAX_REFERENCES;
}

static inline bool block_is(const block *b, uint64_t flags) {
    return (b->header & flags) != 0;
}

static inline block *block_after(block *b) {
    return (block *)((byte *)b + block_size(b));
}

static inline size_t bytes_between(const void *from, const void *to) {
    return (uintptr_t)to - (uintptr_t)from;
}

static inline bool lies_within(const void *address, const void *start, size_t size) {
    return bytes_between(start, address) < size;
}

static inline block *block_make_free(void *start, size_t size) {
    block *b = start;
    b->header = size * (WORDS_UNIT / WORD) | FREE;
    return b;
}

/* Roots the new object and returns it. Most have few fields, and two stores beat a memset. */
ALWAYS_INLINE void *block_make_object(block *b, void **root, size_t size, size_t references) {
    b->header = size * (WORDS_UNIT / WORD) | references << REFERENCES_SHIFT;
    *root = b->fields;
    if (UNLIKELY(references > 2)) return memset(b->fields, 0, references * WORD);
    b->fields[0] = NULL;
    b->fields[references / 2] = NULL;
    return b->fields;
}

/* Copies a block, unmarked, and leaves the copy's address behind. */
ALWAYS_INLINE void block_forward(block *b, block *copy, size_t size) {
    if (size <= 2 * MIN_BLOCK) {
        memcpy(copy, b, MIN_BLOCK);
        memcpy((byte *)copy + size - MIN_BLOCK, (byte *)b + size - MIN_BLOCK, MIN_BLOCK);
    } else {
        memcpy(copy, b, size);
    }
    copy->header = b->header & ~(uint64_t)MARKED;
    b->header = (uintptr_t)copy | FORWARDED;
}

static inline block *block_copy(const block *forwarded) {
    return (block *)(uintptr_t)(forwarded->header - FORWARDED);
}

#endif
