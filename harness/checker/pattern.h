/* What the checker keeps in a payload. It differs from block to block and from word to word, so
 * bytes that were copied from another block, or to the wrong offset, do not pass. */
#ifndef HARNESS_CHECKER_PATTERN_H
#define HARNESS_CHECKER_PATTERN_H

#include <stddef.h>
#include <stdint.h>

/* Both work on payload[from, to). */
void pattern_fill(unsigned char *payload, uint64_t seed, size_t from, size_t to);

/* The offset of the first byte that is wrong, or `to`. */
size_t pattern_mismatch(const unsigned char *payload, uint64_t seed, size_t from, size_t to);

/* The same for a sample of the bytes, whose cost hardly grows with the size: those near offset 0,
 * near `to`, and around each power of two, where a stale header would be. */
enum { SAMPLED_END = 2048 };
void pattern_fill_sample(unsigned char *payload, uint64_t seed, size_t from, size_t to);
size_t pattern_sample_mismatch(const unsigned char *payload, uint64_t seed, size_t from, size_t to);

#endif
