/* The layer that turns UTF-16 and UTF-32, with or without a byte-order mark, into UTF-8. */
#include "workloads/formats/input.h"

#include "support/memory.h"

#include <inttypes.h>
#include <stdlib.h>

enum { BYTE_ORDER_MARK = 0xfeff, REPLACEMENT = 0xfffd, LONGEST_CHARACTER = 4 };

typedef struct {
    size_t width;
    bool is_big_endian;
} encoding;

static uint32_t unit_at(encoding code, const uint8_t *bytes) {
    uint32_t unit = 0;
    for (size_t i = 0; i < code.width; i++) {
        unit = unit << 8 | bytes[code.is_big_endian ? i : code.width - 1 - i];
    }
    return unit;
}

static size_t put_utf8(uint32_t character, uint8_t *bytes) {
    static const uint8_t lead[] = {0, 0, 0xc0, 0xe0, 0xf0};
    if (character > 0x10ffff || character >> 11 == 0xd800 >> 11) character = REPLACEMENT;
    size_t length = 1U + (character >= 0x80) + (character >= 0x800) + (character >= 0x10000);
    for (size_t i = length - 1; i > 0; i--, character >>= 6) {
        bytes[i] = (uint8_t)(0x80 | (character & 0x3f));
    }
    bytes[0] = (uint8_t)(lead[length] | character);
    return length;
}

static uint32_t take_character(input *wide, encoding code) {
    uint32_t first = unit_at(code, input_bytes(wide));
    input_skip(wide, code.width);
    if (first >> 10 != 0xd800 >> 10 || input_fill(wide, code.width) < code.width) return first;

    uint32_t second = unit_at(code, input_bytes(wide));
    if (second >> 10 != 0xdc00 >> 10) return first;
    input_skip(wide, code.width);
    return 0x10000 + ((first & 0x3ff) << 10 | (second & 0x3ff));
}

static size_t narrow(input *in, uint8_t *bytes, size_t room) {
    encoding code = *(const encoding *)in->state;
    size_t count = 0;
    while (count + LONGEST_CHARACTER <= room && input_fill(in->below, code.width) >= code.width) {
        count += put_utf8(take_character(in->below, code), bytes + count);
    }
    if (count > 0 || input_fill(in->below, 1) == 0) return count;
    return input_fail(in, "byte %" PRIu64 ": the file is truncated: it ends inside a character",
                      input_offset(in->below));
}

/* Without a mark, wide text shows in its first character, which is ASCII in every format. */
static bool is_encoded_in(input *in, encoding code) {
    if (input_fill(in, code.width) < code.width) return false;
    uint32_t first = unit_at(code, input_bytes(in));
    return first == BYTE_ORDER_MARK || (first >= '\t' && first <= '~');
}

input *input_as_utf8(input *in) {
    static const encoding encodings[] = {{4, false}, {4, true}, {2, false}, {2, true}};
    for (size_t i = 0; i < LENGTH_OF(encodings); i++) {
        if (!is_encoded_in(in, encodings[i])) continue;
        encoding *code = new_array(1, sizeof *code);
        *code = encodings[i];
        return input_layer(in, narrow, code, free);
    }
    return in;
}
