/* The harness's own memory. Running out of it ends the process with a message. */
#ifndef SUPPORT_MEMORY_H
#define SUPPORT_MEMORY_H

#include "support/problem.h"

#include <stddef.h>
#include <stdint.h>

#define LENGTH_OF(array) (sizeof(array) / sizeof(array)[0])
#define KIB ((size_t)1 << 10)
#define MIB ((size_t)1 << 20)
#define GIB ((size_t)1 << 30)
#define NEVER_NULL __attribute__((returns_nonnull))

/* From malloc, zeroed; release with free. */
void *new_array(size_t count, size_t item_size) NEVER_NULL;
char *copy_text(const char *text) NEVER_NULL;
char *format_text(const char *format, ...) PRINTF_LIKE(1) NEVER_NULL;

/* Returns the array with room for `needed` items. New items are zeroed. */
void *grow_array(void *items, size_t *capacity, size_t needed, size_t item_size) NEVER_NULL;

/* Straight from the kernel, zeroed. A worker uses only these, because there malloc may be the
 * allocator under test. */
void *new_pages(size_t bytes) NEVER_NULL;
void *grow_pages(void *pages, size_t old_bytes, size_t new_bytes) NEVER_NULL;
void free_pages(void *pages, size_t bytes);

/* Like grow_array. Release `*capacity * item_size` bytes with free_pages. */
void *grow_page_array(void *items, size_t *capacity, size_t needed, size_t item_size) NEVER_NULL;

/* Makes the pages resident now, so that using them later costs no fault. */
void touch_pages(void *pages, size_t bytes);

size_t page_size(void);

/* What this process could make resident without exhausting the machine or its control group. */
uint64_t memory_available(void);

static inline uint64_t smaller_of(uint64_t a, uint64_t b) {
    return a < b ? a : b;
}

static inline uint64_t larger_of(uint64_t a, uint64_t b) {
    return a > b ? a : b;
}

/* The unit is a power of two, and the caller has ruled out overflow. */
static inline uint64_t round_up_to(uint64_t value, uint64_t unit) {
    return (value + unit - 1) & ~(unit - 1);
}

static inline uint64_t saturating_sum(uint64_t a, uint64_t b) {
    return a > UINT64_MAX - b ? UINT64_MAX : a + b;
}

#endif
