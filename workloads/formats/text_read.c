/* Reads a .trace file. People edit these, so a name that is not alive is an error and not a guess.
 */
#include "workloads/formats/text.h"

#include "support/memory.h"
#include "support/numbers.h"
#include "support/random.h"
#include "workloads/id_map.h"

#include <inttypes.h>
#include <stdlib.h>

typedef struct {
    reader *r;
    id_map live;
    bool has_begun, has_ended;
} text_reader;

/* One line's operation, as far as it has been read. */
typedef struct {
    trace_op op;
    span name; /* of the block in op.slot */
    bool has_alignment, is_kept;
    uint16_t thread;
} statement;

/* Names of up to 8 bytes are their own ids; longer ones share an id once in 2^64 pairs. */
static uint64_t id_of(span name) {
    uint64_t id = 0;
    for (size_t i = 0; i < span_length(name); i++) {
        if (i > 0 && i % sizeof id == 0) id = scramble(id);
        id ^= (uint64_t)lower_case(name.at[i]) << i % sizeof id * 8;
    }
    return id;
}

static bool is_null(span name) {
    return span_is(name, "null");
}

static bool take_name(text_reader *p, span *line, span *name) {
    skip_spaces(line);
    name->at = line->at;
    while (!at_word_end(*line) && *line->at != '.' && *line->at != '\0') line->at++;
    name->end = line->at;
    return !span_is_empty(*name) || reader_expected(p->r, "a block's name", *line);
}

static bool find_live(text_reader *p, span name, uint32_t *slot) {
    *slot = id_map_get(&p->live, id_of(name));
    return *slot != NO_SLOT ||
           reader_fail(p->r, "no live block is named \"%s\"", excerpt_of(name).text);
}

static bool take_number(text_reader *p, span *line, const char *what, uint64_t most,
                        uint64_t *number) {
    span word = take_word(line);
    if (span_to_decimal(word, number) && *number <= most) return true;
    problem expected;
    problem_describe(&expected, "%s from 0 to %" PRIu64, what, most);
    return reader_expected(p->r, expected.text, word);
}

static bool take_small(text_reader *p, span *line, const char *what, uint32_t *small) {
    uint64_t number = 0;
    bool is_taken = take_number(p, line, what, UINT32_MAX, &number);
    *small = (uint32_t)number;
    return is_taken;
}

static bool take_field(text_reader *p, span *line, trace_op *op) {
    if (!take_text(line, ".")) return reader_expected(p->r, "a field, as in b1.0", *line);
    return take_small(p, line, "a field", &op->edge.field);
}

static bool take_other(text_reader *p, span *line, trace_op *op) {
    span name;
    if (!take_name(p, line, &name)) return false;
    op->edge.other = NO_SLOT;
    return (op->kind == OP_STORE && is_null(name)) || find_live(p, name, &op->edge.other);
}

static bool take_operands(text_reader *p, span *line, statement *s) {
    trace_op *op = &s->op;
    if (op->kind == OP_COLLECT) return true;
    if (!take_name(p, line, &s->name)) return false;
    switch (op->kind) {
    case OP_FREE: return true;
    case OP_OBJECT: return take_small(p, line, "a size", &op->object.size);
    case OP_STORE: return take_field(p, line, op) && take_other(p, line, op);
    case OP_LOAD: return take_other(p, line, op) && take_field(p, line, op);
    case OP_COPY: return take_other(p, line, op);
    default: return take_number(p, line, "a size", UINT64_MAX, &op->size);
    }
}

static bool take_alignment(text_reader *p, span *line, statement *s) {
    span word = take_word(line);
    uint64_t alignment;
    if (!span_to_decimal(word, &alignment) || __builtin_popcountll(alignment) != 1) {
        return reader_expected(p->r, "an alignment that is a power of two", word);
    }
    s->op.alignment_log2 = (unsigned)__builtin_ctzll(alignment) & 63;
    s->has_alignment = true;
    return true;
}

static bool take_label(span *line, const char *label) {
    span rest = *line;
    if (!take_text(&rest, label) || !take_text(&rest, "=")) return false;
    *line = rest;
    return true;
}

static bool take_attribute(text_reader *p, span *line, statement *s) {
    trace_op *op = &s->op;
    if (op->kind == OP_ALIGNED && take_label(line, "align")) return take_alignment(p, line, s);
    if (op->kind == OP_OBJECT && take_label(line, "refs")) {
        return take_small(p, line, "a count of references", &op->object.references);
    }
    if (take_label(line, "thread")) {
        uint64_t thread = 0;
        if (!take_number(p, line, "a thread", UINT16_MAX, &thread)) return false;
        s->thread = (uint16_t)thread;
    } else if (op->kind == OP_REALLOC && take_keyword(line, "kept")) {
        s->is_kept = true;
    } else if (take_keyword(line, "failed")) {
        op->failed = true;
    } else {
        return reader_expected(p->r, "the end of the line", *line);
    }
    return true;
}

static bool add_new_block(text_reader *p, const statement *s) {
    uint32_t slot = builder_add(&p->r->builder, s->op);
    if (s->op.failed) return true;
    if (is_null(s->name)) return reader_fail(p->r, "only a failed request may be named null");
    return id_map_put(&p->live, id_of(s->name), slot) == NO_SLOT ||
           reader_fail(p->r, "a live block is named \"%s\" already", excerpt_of(s->name).text);
}

static bool add_statement(text_reader *p, statement *s) {
    trace_op *op = &s->op;
    if (op->kind == OP_FREE && is_null(s->name)) return true;
    if (op->kind == OP_REALLOC && op->size == 0 && !s->is_kept && !op->failed) op->kind = OP_FREE;
    p->r->builder.thread = s->thread;
    if (op_fills_slot(*op)) return add_new_block(p, s);

    if (op->kind != OP_COLLECT && !find_live(p, s->name, &op->slot)) return false;
    if (op->kind == OP_FREE) id_map_take(&p->live, id_of(s->name));
    builder_add(&p->r->builder, *op);
    return true;
}

static bool read_operation(text_reader *p, uint8_t kind, span line) {
    statement s = {.op.kind = kind};
    if (!take_operands(p, &line, &s)) return false;
    while (!only_comment_left(line)) {
        if (!take_attribute(p, &line, &s)) return false;
    }
    if (kind == OP_ALIGNED && !s.has_alignment) return reader_expected(p->r, "align=N", line);
    return add_statement(p, &s);
}

/* The rest of the line, with each %XX undone. */
static char *value_of(span line) {
    span value = trimmed(before_mark(line, '#'));
    char *text = new_array(span_length(value) + 1, 1);
    for (char *end = text; !span_is_empty(value);) {
        bool is_escape = *value.at == '%' && span_length(value) >= 3 &&
                         digit_value(value.at[1]) < 16 && digit_value(value.at[2]) < 16;
        unsigned byte = is_escape ? digit_value(value.at[1]) * 16 + digit_value(value.at[2])
                                  : (unsigned char)*value.at;
        *end++ = (char)byte;
        value.at += is_escape ? 3 : 1;
    }
    return text;
}

static bool set_text(char **setting, span line) {
    free(*setting);
    *setting = value_of(line);
    return true;
}

static bool set_capacity(reader *r, span line) {
    trace_setup *setup = &r->builder.built.setup;
    char *value = value_of(line);
    setup->has_capacity = parse_bytes(value, &setup->capacity);
    free(value);
    return setup->has_capacity || reader_expected(r, "a capacity in bytes", line);
}

static bool set_weight(reader *r, span line) {
    double *weight = &r->builder.built.weight;
    char *value = value_of(line);
    bool is_valid = parse_real(value, weight) && *weight >= 0;
    free(value);
    return is_valid || reader_expected(r, "a weight of 0 or more", line);
}

static bool set_mark(reader *r, bool *mark, span line) {
    *mark = true;
    return only_comment_left(line) || reader_expected(r, "the end of the line", line);
}

static bool read_line(text_reader *p, span line) {
    reader *r = p->r;
    if (p->has_ended) return reader_expected(r, "nothing after \"end\"", line);
    for (uint8_t kind = 0; kind < (uint8_t)OP_KIND_COUNT; kind++) {
        if (take_keyword(&line, op_verbs[kind])) return read_operation(p, kind, line);
    }
    trace_setup *setup = &r->builder.built.setup;
    if (take_keyword(&line, "finding")) return set_text(&setup->finding, line);
    if (take_keyword(&line, "allocator")) return set_text(&setup->allocator, line);
    if (take_keyword(&line, "options")) return set_text(&setup->options, line);
    if (take_keyword(&line, "ignore")) return set_text(&setup->ignored, line);
    if (take_keyword(&line, "capacity")) return set_capacity(r, line);
    if (take_keyword(&line, "weight")) return set_weight(r, line);
    if (take_keyword(&line, "begin")) return set_mark(r, &p->has_begun, line);
    if (take_keyword(&line, "end")) return set_mark(r, &p->has_ended, line);
    return reader_expected(r, "an operation, such as \"alloc b0 24\" or \"free b0\"", line);
}

static bool begins_text(span line) {
    return take_keyword(&line, TEXT_SIGNATURE);
}

static bool read_version(reader *r) {
    span line;
    if (!reader_next_statement(r, &line)) return reader_fail(r, "the file is empty");
    span rest = line;
    uint64_t version;
    if (!take_keyword(&rest, TEXT_SIGNATURE) || !take_decimal(&rest, &version) ||
        !only_comment_left(rest)) {
        return reader_expected(r, "\"" TEXT_SIGNATURE "\" and a version", line);
    }
    return version == TEXT_VERSION ||
           reader_fail(r,
                       "the file is of .trace version %" PRIu64 ", and this heaplab reads "
                       "version %d",
                       version, TEXT_VERSION);
}

static void read_text(reader *r) {
    if (!read_version(r)) return;
    text_reader p = {.r = r};
    for (span line; reader_next_statement(r, &line);) read_line(&p, line);
    if (!p.has_ended && (p.has_begun || r->builder.built.length == 0)) {
        reader_fail(r, "the file is truncated: it has no \"end\" line; add one if that was meant");
    }
    id_map_free(&p.live);
}

const trace_format text_format = {.name = "trace",
                                  .is_told_by = begins_text,
                                  .telling_lines = 1,
                                  .read = read_text,
                                  .write = text_write};
