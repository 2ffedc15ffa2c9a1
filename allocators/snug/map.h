/* The map: one bit for each granule, which spares blocks their headers.
 *
 *   block:  1 0 0 ... 0 0      at least two granules, so it starts with 1 0 and ends with 0
 *   hole:   1 1 0 ... 0 1      or 1 1, or just 1; a block always follows
 *   top:    1 0 0 ...
 *
 * A block's size is the distance to the next 1. A long block keeps its size in a word of the map
 * that it covers, under eight 1s in a row, which no blocks and holes can spell.
 */
#ifndef SNUG_MAP_H
#define SNUG_MAP_H

#include "heap.h"

enum { MAP_WORD = 64, SIZE_WORD = 2, LONG_BLOCK = (SIZE_WORD + 2) * MAP_WORD };
#define SIZE_STAMP (UINT64_C(0xff) << 56)

/* Two neighbouring bits, named in address order. */
typedef enum { BITS_00, BITS_10, BITS_01, BITS_11 } bit_pair;

/* A window may start at the last granule. */
static inline size_t map_bytes(place end) {
    return ((size_t)end / MAP_WORD + 2) * sizeof(uint64_t);
}

static inline bool map_bit(const uint64_t *map, place at) {
    return map[at / MAP_WORD] >> at % MAP_WORD & 1;
}

ALWAYS_INLINE void map_write(uint64_t *map, place at, bit_pair bits) {
    uint64_t *word = &map[at / MAP_WORD];
    unsigned shift = at % MAP_WORD;
    word[0] = (word[0] & ~((uint64_t)(BITS_11 ^ bits) << shift)) | (uint64_t)bits << shift;
    if (UNLIKELY(shift == MAP_WORD - 1)) word[1] = (word[1] & ~UINT64_C(1)) | bits >> 1;
}

/* The 64 bits from a place on. */
static inline uint64_t map_window(const uint64_t *map, place at) {
    const uint64_t *word = &map[at / MAP_WORD];
    unsigned shift = at % MAP_WORD;
    return word[0] >> shift | word[1] << 1 << (MAP_WORD - 1 - shift);
}

static inline uint64_t *map_size_word(uint64_t *map, place block) {
    return &map[block / MAP_WORD + SIZE_WORD];
}

/* For a block that fills its window. */
static inline granules map_scan_size(const uint64_t *map, place block) {
    place word = block / MAP_WORD + 1;
    while (map[word] == 0) word++;
    if (map[word] >= SIZE_STAMP) return (granules)map[word];
    return word * MAP_WORD + lowest_set_bit(map[word]) - block;
}

ALWAYS_INLINE granules map_block_size(const uint64_t *map, place block) {
    uint64_t later_starts = map_window(map, block) >> 1;
    return LIKELY(later_starts) ? lowest_set_bit(later_starts) + 1 : map_scan_size(map, block);
}

/* The start of the block around a place, which lies in its first 64 granules. */
static inline place map_block_around(const uint64_t *map, place inside) {
    place word = inside / MAP_WORD;
    uint64_t below = map[word] << (MAP_WORD - 1 - inside % MAP_WORD);
    if (below) return inside - (MAP_WORD - 1 - size_log2_floor(below));
    return (word - 1) * MAP_WORD + size_log2_floor(map[word - 1]);
}

static inline void map_set_start(uint64_t *map, place at) {
    map[at / MAP_WORD] |= UINT64_C(1) << at % MAP_WORD;
}

ALWAYS_INLINE void map_set_block(uint64_t *map, place block, granules size) {
    map_write(map, block, BITS_10);
    map_write(map, block + size - 1, BITS_01);
    if (UNLIKELY(size >= LONG_BLOCK)) *map_size_word(map, block) = SIZE_STAMP | size;
}

ALWAYS_INLINE void map_forget_block(uint64_t *map, place block, granules size) {
    if (UNLIKELY(size >= LONG_BLOCK)) *map_size_word(map, block) = 0;
}

ALWAYS_INLINE void map_set_hole(uint64_t *map, place hole, granules size) {
    map_write(map, hole, BITS_11);
    map_write(map, hole + size - 1, BITS_11);
}

#endif
