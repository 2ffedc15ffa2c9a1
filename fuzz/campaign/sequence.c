#include "fuzz/campaign/sequence.h"

#include "workloads/builder.h"

#include <stdlib.h>
#include <string.h>

static bool names_another(trace_op op) {
    return op.kind >= OP_STORE && op.kind <= OP_COPY && op.edge.other != NO_SLOT;
}

static bool names_own(trace_op op) {
    return !op_fills_slot(op) && op.kind != OP_COLLECT;
}

/* Translates the blocks that the operation reads. False if one has no translation. */
static bool translate(trace_op *op, const uint32_t *names) {
    if (names_another(*op) && (op->edge.other = names[op->edge.other]) == NO_SLOT) return false;
    return !names_own(*op) || (op->slot = names[op->slot]) != NO_SLOT;
}

static uint32_t *new_names(const sequence *s) {
    size_t count = 1;
    for (const trace_op *op = s->ops; op < s->ops + s->length; op++) {
        if (op->slot != NO_SLOT) count = larger_of(count, op->slot + 1U);
        if (names_another(*op)) count = larger_of(count, op->edge.other + 1U);
    }
    return memset(new_array(count, sizeof(uint32_t)), 0xff, count * sizeof(uint32_t));
}

void sequence_copy(sequence *to, const sequence *from) {
    memcpy(to, from, offsetof(sequence, ops) + from->length * sizeof(trace_op));
}

void sequence_from_journal(sequence *s, const journal *log) {
    uint32_t *numbers = new_names(log);
    sequence_copy(s, log);
    for (uint32_t i = 0; i < s->length; i++) {
        trace_op *op = &s->ops[i];
        translate(op, numbers);
        if (op_fills_slot(*op)) op->slot = numbers[op->slot] = i;
        /* No heap could serve it, and a trace cannot count so many live bytes. */
        if (op_size(*op) > s->capacity) op->failed = true;
    }
    free(numbers);
    sequence_prune(s);
}

void sequence_prune(sequence *s) {
    uint32_t *alive = new_names(s);
    size_t kept = 0;
    for (size_t i = 0; i < s->length; i++) {
        trace_op op = s->ops[i];
        if (op.slot == NO_SLOT && names_own(op)) continue;
        if (!translate(&op, alive)) continue;
        if (op_fills_slot(op) && !op.failed) alive[op.slot] = op.slot;
        if (op.kind == OP_FREE) alive[op.slot] = NO_SLOT;
        s->ops[kept++] = op;
    }
    s->length = kept;
    free(alive);
}

uint32_t sequence_in_slots(const sequence *s, trace_op *ops) {
    uint32_t *slots = new_names(s);
    uint32_t *unused = new_array(s->length, sizeof *unused);
    uint32_t slot_count = 0, unused_count = 0;
    for (size_t i = 0; i < s->length; i++) {
        trace_op op = s->ops[i];
        translate(&op, slots);
        if (op.kind == OP_FREE) unused[unused_count++] = op.slot;
        if (op_fills_slot(op)) {
            uint32_t slot = op.failed      ? NO_SLOT
                            : unused_count ? unused[--unused_count]
                                           : slot_count++;
            op.slot = slots[op.slot] = slot;
        }
        ops[i] = op;
    }
    free(unused);
    free(slots);
    return slot_count;
}

bool sequence_to_trace(const sequence *s, trace *t, problem *why) {
    trace_op *ops = new_array(s->length, sizeof *ops);
    sequence_in_slots(s, ops);
    trace_builder builder = builder_new();
    for (size_t i = 0; i < s->length; i++) builder_add(&builder, ops[i]);
    free(ops);
    if (!builder_finish(&builder, t, why)) return false;
    t->setup.has_capacity = true;
    t->setup.capacity = s->capacity;
    t->setup.options = s->options.text[0] ? copy_text(s->options.text) : NULL;
    return true;
}
