/* Arithmetic on sizes and addresses, and moving the break. */
#ifndef BLOCKS_SIZES_H
#define BLOCKS_SIZES_H

#include "../heaplab.h"

#include <stdbool.h>

/* An operation that takes its policy as an argument is inlined, so that a constant policy folds
 * away. Sanitized builds are never timed and leave the choice to the compiler. */
#if defined(__OPTIMIZE__) && !defined(__SANITIZE_ADDRESS__)
#define ALWAYS_INLINE static inline __attribute__((always_inline))
#else
#define ALWAYS_INLINE static inline
#endif
/* Keeps a rare path, and the registers that it needs, out of the common one. */
#define OUT_OF_LINE static __attribute__((noinline, unused))
/* Set-up, which need be neither fast nor inlined. */
#define RUNS_ONCE static __attribute__((noinline, unused, cold))
#define LIKELY(condition) __builtin_expect(!!(condition), 1)
#define UNLIKELY(condition) __builtin_expect(!!(condition), 0)

/* No arena is this large. Once larger sizes and alignments are refused, sums of a few of them
 * cannot wrap around. */
#define SIZE_LIMIT ((size_t)1 << 47)

static inline size_t size_min(size_t a, size_t b) {
    return a < b ? a : b;
}

static inline size_t size_max(size_t a, size_t b) {
    return a > b ? a : b;
}

static inline bool size_is_pow2(size_t size) {
    return size != 0 && (size & (size - 1)) == 0;
}

/* The alignment is a power of two. */
static inline size_t size_align_up(size_t size, size_t alignment) {
    return (size + alignment - 1) & ~(alignment - 1);
}

static inline size_t size_round_up(size_t size, size_t multiple) {
    return (size + multiple - 1) / multiple * multiple;
}

/* The size is not 0. */
static inline unsigned size_log2_floor(size_t size) {
    return 63 ^ (unsigned)__builtin_clzll(size);
}

/* The size is at least 2. */
static inline unsigned size_log2_ceil(size_t size) {
    return size_log2_floor(size - 1) + 1;
}

/* The bits are not all 0. */
static inline unsigned lowest_set_bit(uint64_t bits) {
    return (unsigned)__builtin_ctzll(bits);
}

/* The bytes from an address up to the next multiple of a power of two. */
static inline size_t padding_to_align(const void *address, size_t alignment) {
    return -(uintptr_t)address & (alignment - 1);
}

/* Raises the break and returns the new bytes, or NULL if the arena lacks them. */
static inline void *break_raise(hl_arena *arena, size_t size) {
    return size <= PTRDIFF_MAX ? arena->sbrk(arena, (ptrdiff_t)size) : NULL;
}

static inline void break_lower(hl_arena *arena, size_t size) {
    arena->sbrk(arena, -(ptrdiff_t)size);
}

/* How much further the break can rise. */
static inline size_t break_room(hl_arena *arena) {
    return arena->capacity - (size_t)((unsigned char *)arena->sbrk(arena, 0) - arena->base);
}

/* One step of a walk. An empty piece is skipped. */
static inline void visit_piece(hl_visitor *visit, void *context, const void *start, size_t size,
                               hl_block_kind kind) {
    if (size != 0) visit(&(hl_block){start, size, kind}, context);
}

static inline void visit_range(hl_visitor *visit, void *context, const void *start, const void *end,
                               hl_block_kind kind) {
    visit_piece(visit, context, start, (uintptr_t)end - (uintptr_t)start, kind);
}

#endif
