/* Writes a .trace file. A block is named after its slot. */
#include "workloads/formats/text.h"

#include "workloads/formats/trace_file.h"

#include <inttypes.h>
#include <stdlib.h>

const char *const op_verbs[OP_KIND_COUNT] = {
    [OP_ALLOC] = "alloc",     [OP_ZEROED] = "zeroed", [OP_ALIGNED] = "aligned",
    [OP_REALLOC] = "realloc", [OP_FREE] = "free",     [OP_OBJECT] = "object",
    [OP_STORE] = "store",     [OP_LOAD] = "load",     [OP_COPY] = "copy",
    [OP_COLLECT] = "collect",
};

/* Like stpcpy, these return the new end of the text. printf would be five times slower. */
static char *put_number(char *end, const char *label, uint64_t number) {
    char digits[24];
    char *first = digits + sizeof digits - 1;
    *first = '\0';
    do *--first = (char)('0' + number % 10);
    while (number /= 10);
    return stpcpy(stpcpy(end, label), first);
}

static char *put_block(char *end, uint32_t slot) {
    return slot == NO_SLOT ? stpcpy(end, " null") : put_number(end, " b", slot);
}

static char *put_field(char *end, uint32_t slot, uint32_t field) {
    return put_number(put_block(end, slot), ".", field);
}

static char *put_operands(char *end, trace_op op) {
    switch (op.kind) {
    case OP_COLLECT: return end;
    case OP_FREE: return put_block(end, op.slot);
    case OP_STORE: return put_block(put_field(end, op.slot, op.edge.field), op.edge.other);
    case OP_LOAD: return put_field(put_block(end, op.slot), op.edge.other, op.edge.field);
    case OP_COPY: return put_block(put_block(end, op.slot), op.edge.other);
    default: return put_number(put_block(end, op.slot), " ", op_size(op));
    }
}

op_line op_as_line(trace_op op) {
    op_line line;
    char *end = put_operands(stpcpy(line.text, op_verbs[op.kind]), op);
    if (op.kind == OP_ALIGNED) end = put_number(end, " align=", op_alignment(op));
    if (op.kind == OP_OBJECT) end = put_number(end, " refs=", op.object.references);
    if (op.kind == OP_REALLOC && op.size == 0) end = stpcpy(end, " kept");
    if (op.thread != 0) end = put_number(end, " thread=", op.thread);
    if (op.failed) stpcpy(end, " failed");
    return line;
}

/* What would end the word or the line is written as %XX. */
static void write_setting(FILE *out, const char *name, const char *value) {
    if (!value) return;
    fprintf(out, "%s%s", name, *value ? " " : "");
    for (const unsigned char *c = (const unsigned char *)value; *c; c++) {
        if (*c <= ' ' || *c > '~' || *c == '#' || *c == '%') {
            fprintf(out, "%%%02X", *c);
        } else {
            fputc(*c, out);
        }
    }
    fputc('\n', out);
}

static void write_weight(FILE *out, double weight) {
    char text[32];
    snprintf(text, sizeof text, "%g", weight);
    if (strtod(text, NULL) != weight) snprintf(text, sizeof text, "%.17g", weight);
    write_setting(out, "weight", text);
}

bool text_write(const trace *t, FILE *out, word_list *losses, problem *why) {
    (void)losses, (void)why;
    fprintf(out, "%s %d\n", TEXT_SIGNATURE, TEXT_VERSION);
    write_setting(out, "finding", t->setup.finding);
    write_setting(out, "allocator", t->setup.allocator);
    write_setting(out, "options", t->setup.options);
    write_setting(out, "ignore", t->setup.ignored);
    if (t->setup.has_capacity) fprintf(out, "capacity %" PRIu64 "\n", t->setup.capacity);
    if (t->weight != 1) write_weight(out, t->weight);

    fputs("begin\n", out);
    for (size_t i = 0; i < t->length && !ferror(out); i++) {
        op_line line = op_as_line(t->ops[i]);
        fputs(line.text, out);
        fputc('\n', out);
    }
    fputs("end\n", out);
    return true;
}
