#include "workloads/formats/input.h"

#include "support/memory.h"

#include <errno.h>
#include <inttypes.h>
#include <stdarg.h>
#include <stdlib.h>
#include <string.h>

/* The room that a producer is offered starts small, so that a small file costs little. */
#define FIRST_READ_SIZE KIB
#define READ_SIZE (64 * KIB)

input *input_layer(input *below, input_producer *produce, void *state, void (*release)(void *)) {
    input *in = new_array(1, sizeof *in);
    *in = (input){.produce = produce, .state = state, .release_state = release, .below = below};
    in->buffer = grow_array(NULL, &in->capacity, FIRST_READ_SIZE, 1);
    return in;
}

static size_t read_stream(input *in, uint8_t *bytes, size_t room) {
    FILE *stream = in->state;
    size_t count = fread(bytes, 1, room, stream);
    return ferror(stream) ? input_fail(in, "cannot read: %s", strerror(errno)) : count;
}

input *input_from_stream(FILE *stream) {
    return input_layer(NULL, read_stream, stream, NULL);
}

void input_close(input *in) {
    for (input *below; in; in = below) {
        below = in->below;
        if (in->release_state) in->release_state(in->state);
        free(in->buffer);
        free(in);
    }
}

static void inherit_failure(input *in) {
    if (!in->below || !in->below->has_failed) return;
    in->failure = in->below->failure;
    in->has_failed = true;
}

size_t input_fail(input *in, const char *format, ...) {
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(in->failure.text, sizeof in->failure.text, format, arguments);
    va_end(arguments);
    in->has_ended = in->has_failed = true;
    inherit_failure(in);
    return 0;
}

static void make_room(input *in) {
    if (in->start > 0) memmove(in->buffer, input_bytes(in), in->end - in->start);
    in->end -= in->start;
    in->start = 0;
    size_t room = smaller_of(FIRST_READ_SIZE + in->produced, READ_SIZE);
    in->buffer = grow_array(in->buffer, &in->capacity, in->end + room, 1);
}

static void produce_more(input *in) {
    make_room(in);
    size_t count = in->produce(in, in->buffer + in->end, in->capacity - in->end);
    in->end += count;
    in->produced += count;
    if (count == 0) {
        in->has_ended = true;
        inherit_failure(in);
    } else if (in->produced > INPUT_MAX_BYTES) {
        input_fail(in, "the data pass the limit of %" PRIu64 " GiB", INPUT_MAX_BYTES / GIB);
    }
}

size_t input_fill(input *in, size_t wanted) {
    while (in->end - in->start < wanted && !in->has_ended) produce_more(in);
    return in->end - in->start;
}

bool input_starts_with(input *in, const char *bytes, size_t length) {
    return input_fill(in, length) >= length && memcmp(input_bytes(in), bytes, length) == 0;
}
