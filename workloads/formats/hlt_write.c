/* Writes a .hlt file, a chunk at a time. */
#include "workloads/formats/hlt.h"

#include "support/memory.h"

#include <endian.h>
#include <stdlib.h>
#include <zlib.h>
#include <zstd.h>

enum { THOROUGH_LEVEL = 9, QUICK_LEVEL = 1 };

typedef struct {
    uint8_t *bytes;
    size_t length, capacity;
} section;

struct hlt_writer {
    FILE *out;
    ZSTD_CCtx *zstd;
    uint32_t checksum;
    section columns[COLUMN_COUNT];
    uint32_t *block_in_slot;
    size_t slots_capacity;
    uint32_t blocks_born, last_named;
    uint16_t thread;
};

static void emit(hlt_writer *w, const void *bytes, size_t length, ZSTD_EndDirective then) {
    if (length > 0) w->checksum = (uint32_t)crc32_z(w->checksum, bytes, length);
    ZSTD_inBuffer from = {bytes, length, 0};
    size_t unflushed;
    do {
        uint8_t packed[32 * KIB];
        ZSTD_outBuffer to = {packed, sizeof packed, 0};
        unflushed = ZSTD_compressStream2(w->zstd, &to, &from, then);
        if (ZSTD_isError(unflushed)) give_up("zstd: %s", ZSTD_getErrorName(unflushed));
        fwrite(packed, 1, to.pos, w->out);
    } while (from.pos < from.size || (then != ZSTD_e_continue && unflushed > 0));
}

static void emit_word(hlt_writer *w, uint32_t word, ZSTD_EndDirective then) {
    uint32_t little_endian = htole32(word);
    emit(w, &little_endian, sizeof little_endian, then);
}

/* The flush gives each section entropy tables of its own. */
static void emit_section(hlt_writer *w, section *s) {
    emit_word(w, (uint32_t)s->length, ZSTD_e_continue);
    emit(w, s->bytes, s->length, ZSTD_e_continue);
    emit_word(w, w->checksum, ZSTD_e_flush);
    s->length = 0;
}

static void put_byte(section *s, uint8_t byte) {
    if (s->length == s->capacity) s->bytes = grow_array(s->bytes, &s->capacity, s->length + 1, 1);
    s->bytes[s->length++] = byte;
}

static void put_number(section *s, uint64_t number) {
    for (; number >= 0x80; number >>= 7) put_byte(s, (uint8_t)(number | 0x80));
    put_byte(s, (uint8_t)number);
}

static void put_text(section *s, const char *text) {
    put_number(s, text ? strlen(text) + 1 : 0);
    for (; text && *text; text++) put_byte(s, (uint8_t)*text);
}

static void put_setup(section *s, const trace *t) {
    uint64_t weight_bits;
    memcpy(&weight_bits, &t->weight, sizeof weight_bits);
    put_number(s, t->length);
    put_number(s, weight_bits);
    put_number(s, t->setup.has_capacity);
    put_number(s, t->setup.has_capacity ? t->setup.capacity : 0);
    put_text(s, t->setup.allocator);
    put_text(s, t->setup.options);
    put_text(s, t->setup.ignored);
    if (t->setup.finding) put_text(s, t->setup.finding);
}

static void put_block(hlt_writer *w, uint32_t slot) {
    uint64_t block = w->block_in_slot[slot];
    uint64_t last = w->last_named;
    uint64_t by_age = (w->blocks_born - 1 - block) << ANCHOR_BITS | BEFORE_NEWEST;
    uint64_t by_last = block > last ? (block - last) << ANCHOR_BITS | AFTER_LAST_NAMED
                                    : (last - block) << ANCHOR_BITS | BEFORE_LAST_NAMED;
    put_number(&w->columns[COLUMN_BLOCKS], smaller_of(by_age, by_last));
    w->last_named = (uint32_t)block;
}

static void put_operands(hlt_writer *w, trace_op op) {
    section *extras = &w->columns[COLUMN_EXTRAS];
    if (op.kind <= OP_REALLOC || op.kind == OP_OBJECT) {
        put_number(&w->columns[COLUMN_SIZES], op_size(op));
    }
    switch (op.kind) {
    case OP_ALIGNED: put_number(extras, op.alignment_log2); break;
    case OP_REALLOC:
    case OP_FREE: put_block(w, op.slot); break;
    case OP_OBJECT: put_number(extras, op.object.references); break;
    case OP_STORE:
        put_block(w, op.slot);
        if (op.edge.other != NO_SLOT) put_block(w, op.edge.other);
        put_number(extras, op.edge.field);
        break;
    case OP_LOAD:
        put_block(w, op.edge.other);
        put_number(extras, op.edge.field);
        break;
    case OP_COPY: put_block(w, op.edge.other); break;
    default: break;
    }
}

static void put_op(hlt_writer *w, trace_op op) {
    uint8_t code = op.kind;
    if (op.failed) code |= CODE_FAILED;
    if (op.kind == OP_STORE && op.edge.other == NO_SLOT) code |= CODE_STORES_NULL;
    if (op.thread != w->thread) {
        code |= CODE_NEW_THREAD;
        put_number(&w->columns[COLUMN_EXTRAS], op.thread);
        w->thread = op.thread;
    }
    put_byte(&w->columns[COLUMN_CODES], code);
    put_operands(w, op);
    if (op_fills_slot(op) && !op.failed) w->block_in_slot[op.slot] = w->blocks_born++;
}

static hlt_writer *begin(FILE *out, section *setup, int compression_level) {
    hlt_writer *w = new_array(1, sizeof *w);
    *w = (hlt_writer){.out = out, .zstd = ZSTD_createCCtx()};
    if (!w->zstd) give_up("out of memory");
    ZSTD_CCtx_setParameter(w->zstd, ZSTD_c_compressionLevel, compression_level);
    emit(w, HLT_SIGNATURE, strlen(HLT_SIGNATURE), ZSTD_e_continue);
    emit(w, &(uint8_t){HLT_VERSION}, 1, ZSTD_e_continue);
    emit_section(w, setup);
    return w;
}

hlt_writer *hlt_begin(FILE *out) {
    section setup = {0};
    put_setup(&setup, &(trace){.weight = 1});
    hlt_writer *w = begin(out, &setup, QUICK_LEVEL);
    free(setup.bytes);
    return w;
}

void hlt_append(hlt_writer *w, const trace *t) {
    w->block_in_slot =
        grow_array(w->block_in_slot, &w->slots_capacity, t->totals.slots, sizeof(uint32_t));
    for (size_t done = 0; done < t->length && !ferror(w->out);) {
        size_t end = smaller_of(done + HLT_CHUNK_OPS, t->length);
        while (done < end) put_op(w, t->ops[done++]);
        for (size_t i = 0; i < COLUMN_COUNT; i++) emit_section(w, &w->columns[i]);
    }
}

void hlt_end(hlt_writer *w) {
    emit_section(w, &(section){0});
    emit(w, NULL, 0, ZSTD_e_end);
    for (size_t i = 0; i < COLUMN_COUNT; i++) free(w->columns[i].bytes);
    free(w->block_in_slot);
    ZSTD_freeCCtx(w->zstd);
    free(w);
}

bool hlt_write(const trace *t, FILE *out, word_list *losses, problem *why) {
    (void)losses;
    section setup = {0};
    put_setup(&setup, t);
    bool fits = setup.length <= HLT_MAX_SECTION;
    if (fits) {
        hlt_writer *w = begin(out, &setup, THOROUGH_LEVEL);
        hlt_append(w, t);
        hlt_end(w);
    }
    free(setup.bytes);
    return fits || refuse(why, "the trace's setup is too long for a .hlt file");
}
