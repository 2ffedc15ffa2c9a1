/* Reads a .hlt file, a chunk at a time. Nothing is decoded before its checksum has been checked,
 * and nothing is trusted after. */
#include "workloads/formats/hlt.h"

#include "support/memory.h"

#include <endian.h>
#include <inttypes.h>
#include <math.h>
#include <stdlib.h>
#include <sys/mman.h>
#include <zlib.h>

typedef struct {
    uint8_t *bytes;
    size_t at, length, capacity;
} section;

typedef struct {
    reader *r;
    uint32_t checksum;
    section columns[COLUMN_COUNT];
    uint64_t promised_length; /* 0 if the writer did not know it */
    uint32_t *slot_of_block;  /* NO_SLOT once it is freed */
    size_t blocks_born, blocks_capacity;
    size_t last_named;
    bool is_malformed; /* set by the decoders, and looked at once for each operation */
} hlt_reader;

static bool refuse_file(hlt_reader *h, const char *cause) {
    reader_fail(h->r, "after %zu operations: %s", h->r->builder.built.length, cause);
    return false;
}

static bool take_bytes(hlt_reader *h, void *bytes, size_t length) {
    input *in = h->r->in;
    if (input_fill(in, length) < length) return refuse_file(h, "the file is truncated");
    memcpy(bytes, input_bytes(in), length);
    h->checksum = (uint32_t)crc32_z(h->checksum, input_bytes(in), length);
    input_skip(in, length);
    return true;
}

static bool take_section(hlt_reader *h, section *s) {
    uint32_t word = 0;
    if (!take_bytes(h, &word, sizeof word)) return false;
    s->at = 0;
    s->length = le32toh(word);
    if (s->length > HLT_MAX_SECTION) return refuse_file(h, "the file is corrupt: a bad length");
    s->bytes = grow_array(s->bytes, &s->capacity, s->length, 1);
    if (!take_bytes(h, s->bytes, s->length)) return false;

    uint32_t expected = h->checksum;
    if (!take_bytes(h, &word, sizeof word)) return false;
    return le32toh(word) == expected || refuse_file(h, "the file is corrupt: a checksum is wrong");
}

static uint64_t malformed(hlt_reader *h) {
    h->is_malformed = true;
    return 0;
}

static inline uint64_t take_number(hlt_reader *h, section *s) {
    if (s->at < s->length && s->bytes[s->at] < 0x80) return s->bytes[s->at++];
    uint64_t number = 0;
    for (unsigned shift = 0; shift < 64 && s->at < s->length; shift += 7) {
        uint8_t byte = s->bytes[s->at++];
        number |= (uint64_t)(byte & 0x7f) << shift;
        if (byte < 0x80) return shift == 63 && byte > 1 ? malformed(h) : number;
    }
    return malformed(h);
}

static uint32_t take_up_to(hlt_reader *h, hlt_column column, uint32_t most) {
    uint64_t number = take_number(h, &h->columns[column]);
    return (uint32_t)(number <= most ? number : malformed(h));
}

static char *take_string(hlt_reader *h, section *s) {
    uint64_t length = take_number(h, s);
    if (length-- == 0) return NULL;
    if (length > s->length - s->at) {
        malformed(h);
        return NULL;
    }
    s->at += length;
    return format_text("%.*s", (int)length, (const char *)s->bytes + s->at - length);
}

static bool take_version(hlt_reader *h) {
    uint8_t opening[sizeof HLT_SIGNATURE] = {0};
    if (!take_bytes(h, opening, sizeof opening)) return false;
    uint8_t version = opening[strlen(HLT_SIGNATURE)];
    return version == HLT_VERSION ||
           reader_fail(h->r, "the file is of .hlt version %d, and this heaplab reads version %d",
                       version, HLT_VERSION);
}

/* Bytes past the fields that are known here are for later versions to fill. */
static bool take_setup(hlt_reader *h) {
    trace *t = &h->r->builder.built;
    section *s = &h->columns[COLUMN_EXTRAS];
    if (!take_section(h, s)) return false;
    h->promised_length = take_number(h, s);
    uint64_t weight_bits = take_number(h, s);
    memcpy(&t->weight, &weight_bits, sizeof weight_bits);
    t->setup.has_capacity = take_number(h, s) != 0;
    t->setup.capacity = take_number(h, s);
    if (t->setup.capacity > 0 && !t->setup.has_capacity) malformed(h);
    t->setup.allocator = take_string(h, s);
    t->setup.options = take_string(h, s);
    t->setup.ignored = take_string(h, s);
    if (s->at < s->length) t->setup.finding = take_string(h, s);
    if (h->is_malformed || !isfinite(t->weight) || t->weight < 0) {
        return refuse_file(h, "the file is corrupt: its setup is malformed");
    }
    builder_expect(&h->r->builder, h->promised_length);
    return reader_is_sound(h->r);
}

/* Returns the block's slot. */
static inline uint32_t take_block(hlt_reader *h) {
    uint64_t number = take_number(h, &h->columns[COLUMN_BLOCKS]);
    uint64_t distance = number >> ANCHOR_BITS;
    uint64_t anchor = number - (distance << ANCHOR_BITS);
    uint64_t from = anchor == BEFORE_NEWEST ? h->blocks_born - 1 : h->last_named;
    uint64_t block = anchor == AFTER_LAST_NAMED ? from + distance : from - distance;
    if (anchor > AFTER_LAST_NAMED || block >= h->blocks_born ||
        h->slot_of_block[block] == NO_SLOT) {
        return (uint32_t)malformed(h);
    }
    h->last_named = block;
    return h->slot_of_block[block];
}

static void take_graph_operands(hlt_reader *h, uint8_t code, trace_op *op) {
    if (op->kind == OP_OBJECT) {
        op->object.size = take_up_to(h, COLUMN_SIZES, UINT32_MAX);
        op->object.references = take_up_to(h, COLUMN_EXTRAS, UINT32_MAX);
    }
    if (op->kind == OP_STORE) op->slot = take_block(h);
    if (op->kind == OP_STORE || op->kind == OP_LOAD || op->kind == OP_COPY) {
        op->edge.other = code & CODE_STORES_NULL ? NO_SLOT : take_block(h);
        if (op->kind != OP_COPY) op->edge.field = take_up_to(h, COLUMN_EXTRAS, UINT32_MAX);
    }
}

static trace_op take_op(hlt_reader *h, uint8_t code) {
    trace_op op = {.kind = code & CODE_KIND, .failed = code & CODE_FAILED};
    if (code & CODE_RESERVED) malformed(h);
    if (code & CODE_NEW_THREAD) {
        h->r->builder.thread = (uint16_t)take_up_to(h, COLUMN_EXTRAS, UINT16_MAX);
    }
    if (op.kind <= OP_REALLOC) op.size = take_number(h, &h->columns[COLUMN_SIZES]);
    if (op.kind == OP_ALIGNED) op.alignment_log2 = take_up_to(h, COLUMN_EXTRAS, 63) & 63;
    if (op.kind == OP_REALLOC || op.kind == OP_FREE) op.slot = take_block(h);
    if (op.kind >= OP_OBJECT) take_graph_operands(h, code, &op);
    return op;
}

static void make_room_for_blocks(hlt_reader *h, size_t more) {
    if (h->blocks_born + more <= h->blocks_capacity) return;
    size_t capacity = larger_of(2 * (h->blocks_born + more), h->promised_length);
    h->slot_of_block = grow_pages(h->slot_of_block, h->blocks_capacity * sizeof(uint32_t),
                                  capacity * sizeof(uint32_t));
    h->blocks_capacity = capacity;
    madvise(h->slot_of_block, capacity * sizeof(uint32_t), MADV_HUGEPAGE); /* read at random */
}

static inline void add_birth(hlt_reader *h, trace_op op) {
    h->slot_of_block[h->blocks_born++] = builder_add(&h->r->builder, op);
}

static inline void add_free(hlt_reader *h, uint32_t slot) {
    build_free(&h->r->builder, slot);
    h->slot_of_block[h->last_named] = NO_SLOT;
}

static void decode_any(hlt_reader *h, uint8_t code) {
    trace_op op = take_op(h, code);
    if (h->is_malformed) return;
    if (op.kind == OP_FREE && !op.failed) {
        add_free(h, op.slot);
    } else if (op_fills_slot(op) && !op.failed) {
        add_birth(h, op);
    } else {
        builder_add(&h->r->builder, op);
    }
}

/* The commonest codes take a short cut. */
static inline void decode_op(hlt_reader *h, uint8_t code) {
    if (code <= OP_ZEROED) {
        uint64_t size = take_number(h, &h->columns[COLUMN_SIZES]);
        if (!h->is_malformed) add_birth(h, (trace_op){.kind = code, .size = size});
    } else if (code == OP_FREE) {
        uint32_t slot = take_block(h);
        if (!h->is_malformed) add_free(h, slot);
    } else if (code == OP_REALLOC) {
        uint64_t size = take_number(h, &h->columns[COLUMN_SIZES]);
        uint32_t slot = take_block(h);
        if (!h->is_malformed) build_realloc(&h->r->builder, slot, size);
    } else {
        decode_any(h, code);
    }
}

static bool decode_chunk(hlt_reader *h) {
    trace_builder *builder = &h->r->builder;
    section *codes = &h->columns[COLUMN_CODES];
    make_room_for_blocks(h, codes->length);
    while (codes->at < codes->length && !builder->fault && !h->is_malformed) {
        decode_op(h, codes->bytes[codes->at++]);
    }
    if (h->is_malformed) return refuse_file(h, "the file is corrupt: a malformed operation");
    const char *fault = builder->fault;
    builder->fault = NULL; /* reported here, with its place */
    if (fault) return refuse_file(h, fault);

    for (size_t i = 0; i < COLUMN_COUNT; i++) {
        if (h->columns[i].at == h->columns[i].length) continue;
        return refuse_file(h, "the file is corrupt: a column is too long");
    }
    return true;
}

static bool take_chunks(hlt_reader *h) {
    while (take_section(h, &h->columns[COLUMN_CODES])) {
        if (h->columns[COLUMN_CODES].length == 0) return true;
        for (size_t i = COLUMN_CODES + 1; i < COLUMN_COUNT; i++) {
            if (!take_section(h, &h->columns[i])) return false;
        }
        if (!decode_chunk(h)) return false;
        if (h->promised_length && h->r->builder.built.length > h->promised_length) return true;
    }
    return false;
}

static void check_end(hlt_reader *h) {
    if (h->promised_length && h->promised_length != h->r->builder.built.length) {
        refuse_file(h, "the file is corrupt: its header gives another count");
    } else if (input_fill(h->r->in, 1) > 0) {
        refuse_file(h, "there are bytes past the end of the trace");
    }
}

static void read_hlt(reader *r) {
    hlt_reader h = {.r = r};
    if (take_version(&h) && take_setup(&h) && take_chunks(&h)) check_end(&h);
    for (size_t i = 0; i < COLUMN_COUNT; i++) free(h.columns[i].bytes);
    free_pages(h.slot_of_block, h.blocks_capacity * sizeof(uint32_t));
}

const trace_format hlt_format = {
    .name = "hlt", .signature = HLT_SIGNATURE, .read = read_hlt, .write = hlt_write};
