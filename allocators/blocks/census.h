/* A fingerprint of a set of blocks, to compare the free blocks with the listed ones. */
#ifndef BLOCKS_CENSUS_H
#define BLOCKS_CENSUS_H

#include <stddef.h>
#include <stdint.h>

typedef struct {
    size_t count;
    uintptr_t address_sum;
} census;

static inline void census_add(census *set, const void *start) {
    set->count++;
    set->address_sum += (uintptr_t)start;
}

static inline const char *census_compare(census free_blocks, census listed) {
    if (listed.count < free_blocks.count) return "a free block is not listed";
    if (listed.count > free_blocks.count || listed.address_sum != free_blocks.address_sum)
        return "something is listed that is not a free block";
    return NULL;
}

#endif
