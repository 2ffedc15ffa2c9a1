/* A buffered stream of bytes. Inputs stack: a file at the bottom, then one layer for each
 * compression, then one that turns wide characters into UTF-8. */
#ifndef WORKLOADS_FORMATS_INPUT_H
#define WORKLOADS_FORMATS_INPUT_H

#include "support/problem.h"

#include <stddef.h>
#include <stdint.h>
#include <stdio.h>

#define INPUT_MAX_BYTES (UINT64_C(64) << 30)

typedef struct input input;

/* Writes up to `room` bytes and returns how many: 0 only at the end or after input_fail. */
typedef size_t input_producer(input *in, uint8_t *bytes, size_t room);

struct input {
    uint8_t *buffer;
    size_t start, end, capacity; /* the unread bytes are buffer[start, end) */
    uint64_t produced;
    bool has_ended, has_failed;
    problem failure;

    input_producer *produce;
    void *state;
    void (*release_state)(void *state); /* may be NULL */
    input *below;
};

input *input_from_stream(FILE *stream);
input *input_layer(input *below, input_producer *produce, void *state, void (*release)(void *));

/* Each returns the new top of the stack, which is `in` where there is nothing to undo. */
input *input_decompressed(input *in);
input *input_as_utf8(input *in);

/* Closes the whole stack, but not the stream. */
void input_close(input *in);

/* Buffers `wanted` bytes, or all that are left, and returns how many are buffered. */
size_t input_fill(input *in, size_t wanted);
bool input_starts_with(input *in, const char *bytes, size_t length);

/* Ends the input. A failure below takes precedence, since it is the cause. Returns 0. */
size_t input_fail(input *in, const char *format, ...) PRINTF_LIKE(2);

static inline const uint8_t *input_bytes(const input *in) {
    return in->buffer + in->start;
}

static inline void input_skip(input *in, size_t count) {
    in->start += count;
}

static inline uint64_t input_offset(const input *in) {
    return in->produced - (in->end - in->start);
}

#endif
