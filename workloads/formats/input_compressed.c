/* The layers that undo gzip and zstd. Both accept several members or frames, as `cat` joins them.
 */
#include "workloads/formats/input.h"

#include "support/memory.h"

#include <inttypes.h>
#include <stdlib.h>
#include <zstd.h>

#define ZLIB_CONST
#include <zlib.h>

enum { MAX_LAYERS = 3, GZIP_ONLY = 16 + MAX_WBITS };

/* Empty frames could otherwise keep us reading for ever without yielding a byte. */
#define MAX_PADDING (16 * MIB)

typedef struct {
    const uint8_t *from;
    uint8_t *to;
    size_t available, room;
    size_t taken, given;
    bool is_complete; /* the data may end here */
} decoding;

typedef struct decoder decoder;
struct decoder {
    const char *name;
    const char *(*decode)(decoder *self, decoding *step); /* returns an error or NULL */
    bool is_complete;
    z_stream gzip;
    ZSTD_DCtx *zstd;
};

static const char *decode_gzip(decoder *self, decoding *step) {
    if (self->is_complete && step->available > 0 && *step->from == 0) {
        step->taken = 1; /* tapes and archives pad with zeros */
        step->is_complete = true;
        return NULL;
    }
    z_stream *z = &self->gzip;
    z->next_in = step->from;
    z->avail_in = (uInt)step->available;
    z->next_out = step->to;
    z->avail_out = (uInt)step->room;
    int status = inflate(z, Z_NO_FLUSH);
    step->taken = step->available - z->avail_in;
    step->given = step->room - z->avail_out;
    step->is_complete = status == Z_STREAM_END;
    if (step->is_complete) inflateReset(z);
    if (status == Z_OK || status == Z_STREAM_END || status == Z_BUF_ERROR) return NULL;
    return z->msg ? z->msg : zError(status);
}

static const char *decode_zstd(decoder *self, decoding *step) {
    ZSTD_inBuffer from = {step->from, step->available, 0};
    ZSTD_outBuffer to = {step->to, step->room, 0};
    size_t status = ZSTD_decompressStream(self->zstd, &to, &from);
    step->taken = from.pos;
    step->given = to.pos;
    step->is_complete = status == 0;
    return ZSTD_isError(status) ? ZSTD_getErrorName(status) : NULL;
}

static size_t fail_decoding(input *in, const char *state, const char *detail) {
    const decoder *self = in->state;
    return input_fail(in, "byte %" PRIu64 ": the %s data are %s: %s", input_offset(in->below),
                      self->name, state, detail);
}

static size_t decompress(input *in, uint8_t *bytes, size_t room) {
    decoder *self = in->state;
    for (;;) {
        decoding step = {.available = input_fill(in->below, 1), .to = bytes, .room = room};
        if (step.available == 0 && self->is_complete) return 0;
        step.from = input_bytes(in->below);
        const char *error = self->decode(self, &step);
        input_skip(in->below, step.taken);
        self->is_complete = step.is_complete;

        if (error) return fail_decoding(in, "corrupt", error);
        if (input_offset(in->below) > MAX_PADDING + 32 * in->produced) {
            return fail_decoding(in, "refused", "they hold little but padding");
        }
        if (step.given > 0) return step.given;
        if (step.available == 0 && !step.is_complete) {
            return fail_decoding(in, "truncated", "the file ends too soon");
        }
    }
}

static void release_decoder(void *state) {
    decoder *self = state;
    if (self->zstd) {
        ZSTD_freeDCtx(self->zstd);
    } else {
        inflateEnd(&self->gzip);
    }
    free(self);
}

static input *gzip_layer(input *below) {
    decoder *self = new_array(1, sizeof *self);
    *self = (decoder){.name = "gzip", .decode = decode_gzip};
    if (inflateInit2(&self->gzip, GZIP_ONLY) != Z_OK) give_up("out of memory");
    return input_layer(below, decompress, self, release_decoder);
}

static input *zstd_layer(input *below) {
    decoder *self = new_array(1, sizeof *self);
    *self = (decoder){.name = "zstd", .decode = decode_zstd, .zstd = ZSTD_createDCtx()};
    if (!self->zstd) give_up("out of memory");
    return input_layer(below, decompress, self, release_decoder);
}

/* pzstd opens its files with a skippable frame. */
static bool starts_with_zstd(input *in) {
    return input_starts_with(in, "\x28\xb5\x2f\xfd", 4) ||
           input_starts_with(in, "\x50\x2a\x4d\x18", 4);
}

input *input_decompressed(input *in) {
    for (int layers = 0; layers < MAX_LAYERS; layers++) {
        if (input_starts_with(in, "\x1f\x8b", 2)) {
            in = gzip_layer(in);
        } else if (starts_with_zstd(in)) {
            in = zstd_layer(in);
        }
    }
    return in;
}
