/* SplitMix64 (Steele, Lea and Flood, 2014): a seed gives the same numbers on every machine. */
#ifndef SUPPORT_RANDOM_H
#define SUPPORT_RANDOM_H

#include <stddef.h>
#include <stdint.h>
#include <string.h>

typedef struct {
    uint64_t state;
} rng;

/* A bijection in which every bit of the result depends on every bit of x. */
static inline uint64_t scramble(uint64_t x) {
    x = (x ^ (x >> 30)) * UINT64_C(0xbf58476d1ce4e5b9);
    x = (x ^ (x >> 27)) * UINT64_C(0x94d049bb133111eb);
    return x ^ (x >> 31);
}

/* Mixes bytes into a hash. It tells things apart, and resists no attack. */
static inline uint64_t hash_bytes(uint64_t hash, const void *bytes, size_t size) {
    for (size_t at = 0; at < size; at += sizeof hash) {
        uint64_t word = 0;
        memcpy(&word, (const char *)bytes + at, size - at < sizeof word ? size - at : sizeof word);
        hash = scramble(hash + 1) ^ word;
    }
    return scramble(hash + size);
}

static inline rng rng_seeded(uint64_t seed) {
    return (rng){scramble(seed)};
}

static inline uint64_t rng_next(rng *source) {
    return scramble(source->state += UINT64_C(0x9e3779b97f4a7c15));
}

/* In [0, bound). The bias is under bound / 2^64. */
static inline uint64_t rng_below(rng *source, uint64_t bound) {
    return (uint64_t)(((__uint128_t)rng_next(source) * bound) >> 64);
}

/* In [0, 1). */
static inline double rng_fraction(rng *source) {
    return (double)(rng_next(source) >> 11) * 0x1p-53;
}

#endif
