#include "harness/checker/pattern.h"

#include "support/memory.h"

#include <string.h>

enum { WORD = sizeof(uint64_t) };

static uint64_t word_at(uint64_t seed, size_t offset) {
    return seed + offset / WORD * UINT64_C(0x9e3779b97f4a7c15);
}

static unsigned char byte_at(uint64_t seed, size_t offset) {
    return (unsigned char)(word_at(seed, offset) >> (offset % WORD * 8));
}

_Static_assert(__BYTE_ORDER__ == __ORDER_LITTLE_ENDIAN__, "byte_at must agree with word_at");

void pattern_fill(unsigned char *payload, uint64_t seed, size_t from, size_t to) {
    size_t at = from;
    for (; at < to && at % WORD != 0; at++) payload[at] = byte_at(seed, at);
    for (; at + WORD <= to; at += WORD) {
        uint64_t word = word_at(seed, at);
        memcpy(payload + at, &word, WORD);
    }
    for (; at < to; at++) payload[at] = byte_at(seed, at);
}

size_t pattern_mismatch(const unsigned char *payload, uint64_t seed, size_t from, size_t to) {
    size_t at = from;
    for (; at < to && at % WORD != 0; at++) {
        if (payload[at] != byte_at(seed, at)) return at;
    }
    for (; at + WORD <= to; at += WORD) {
        uint64_t word;
        memcpy(&word, payload + at, WORD);
        if (word != word_at(seed, at)) break;
    }
    while (at < to && payload[at] == byte_at(seed, at)) at++;
    return at;
}

/* Moves `from` up to the next sampled byte, and returns where that stretch of them ends. */
static size_t next_sampled(size_t *from, size_t to) {
    enum { AROUND_POWER = 32 };
    size_t tail = to - smaller_of(to, SAMPLED_END);
    if (*from >= tail || tail <= SAMPLED_END) return to;
    if (*from < SAMPLED_END) return SAMPLED_END;
    size_t power = (size_t)2 * SAMPLED_END;
    while (power + AROUND_POWER <= *from) power *= 2;
    *from = larger_of(*from, smaller_of(power - AROUND_POWER, tail));
    return *from == tail ? to : power + AROUND_POWER;
}

void pattern_fill_sample(unsigned char *payload, uint64_t seed, size_t from, size_t to) {
    for (size_t end; from < to; from = end) {
        end = next_sampled(&from, to);
        pattern_fill(payload, seed, from, end);
    }
}

size_t pattern_sample_mismatch(const unsigned char *payload, uint64_t seed, size_t from,
                               size_t to) {
    for (size_t end; from < to; from = end) {
        end = next_sampled(&from, to);
        size_t wrong = pattern_mismatch(payload, seed, from, end);
        if (wrong < end) return wrong;
    }
    return to;
}
