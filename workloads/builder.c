#include "workloads/builder.h"

#include "support/memory.h"

#include <stdlib.h>

trace_builder builder_new(void) {
    return (trace_builder){.built.weight = 1, .first_unused = NO_SLOT};
}

/* The slot freed last is taken first, which keeps a replay's table warm in the cache. */
static uint32_t take_slot(trace_builder *builder) {
    uint32_t slot = builder->first_unused;
    if (slot == NO_SLOT) {
        slot = builder->built.totals.slots++;
        builder->slots = grow_array(builder->slots, &builder->slots_capacity, (size_t)slot + 1,
                                    sizeof(slot_state));
    } else {
        builder->first_unused = builder->slots[slot].next_unused;
    }
    builder->slots[slot] = (slot_state){.is_live = true};
    builder->live_blocks++;
    return slot;
}

static void release_slot(trace_builder *builder, uint32_t slot) {
    builder->live_bytes -= builder->slots[slot].size;
    builder->live_blocks--;
    builder->slots[slot] = (slot_state){.next_unused = builder->first_unused};
    builder->first_unused = slot;
}

static void set_size(trace_builder *builder, trace_op op) {
    trace_totals *totals = &builder->built.totals;
    uint64_t size = op_size(op);
    builder->live_bytes -= builder->slots[op.slot].size;
    builder->slots[op.slot].size = size;
    if (__builtin_add_overflow(builder->live_bytes, size, &builder->live_bytes)) {
        builder->fault = "the live blocks add up to more than 2^64 bytes";
    }
    totals->peak_live = larger_of(totals->peak_live, builder->live_bytes);
    totals->peak_blocks = larger_of(totals->peak_blocks, builder->live_blocks);
    totals->bytes_requested = saturating_sum(totals->bytes_requested, size);
    totals->largest_request = larger_of(totals->largest_request, size);
    totals->largest_alignment = larger_of(totals->largest_alignment, op_alignment(op));
}

static const char *fault_in(const trace_builder *builder, trace_op op) {
    if (op.kind >= OP_KIND_COUNT) return "an operation is of an unknown kind";
    if (op.failed && !op_allocates(op) && op.kind != OP_REALLOC) return "only a request can fail";
    if (op.kind == OP_OBJECT && op.object.references > op.object.size / sizeof(void *)) {
        return "an object is too small for its references";
    }
    bool reads_slot = op.kind == OP_REALLOC || op.kind == OP_FREE || op.kind == OP_STORE;
    bool reads_other = op.kind == OP_LOAD || op.kind == OP_COPY ||
                       (op.kind == OP_STORE && op.edge.other != NO_SLOT);
    if ((reads_slot && !builder_is_live(builder, op.slot)) ||
        (reads_other && !builder_is_live(builder, op.edge.other))) {
        return "an operation names a block that is not alive";
    }
    return NULL;
}

static const char *fault_in_length(const trace *t, uint64_t length) {
    if (length > TRACE_MAX_OPS) return "there are more operations than the limit of 500 million";
    uint64_t growth = (larger_of(length, t->length) - t->length) * sizeof(trace_op);
    if (growth > 64 * MIB && growth > memory_available()) {
        return "there are more operations than fit in this machine's memory";
    }
    return NULL;
}

void builder_expect(trace_builder *builder, uint64_t length) {
    if (!builder->fault) builder->fault = fault_in_length(&builder->built, length);
}

static const char *make_room(trace *t) {
    if (t->length < t->capacity) return NULL;
    size_t capacity = smaller_of(larger_of(t->capacity * 2, 256), TRACE_MAX_OPS);
    const char *fault = fault_in_length(t, larger_of(capacity, t->length + 1));
    if (fault) return fault;
    t->ops = grow_pages(t->ops, t->capacity * sizeof(trace_op), capacity * sizeof(trace_op));
    t->capacity = capacity;
    return NULL;
}

static void account_for(trace_builder *builder, trace_op op) {
    trace_totals *totals = &builder->built.totals;
    totals->by_kind[op.kind]++;
    totals->ops += op.kind <= OP_OBJECT;
    if (op.kind == OP_FREE) {
        release_slot(builder, op.slot);
    } else if (op.kind <= OP_OBJECT) {
        set_size(builder, op);
    }
}

uint32_t builder_add(trace_builder *builder, trace_op op) {
    trace *t = &builder->built;
    if (!builder->fault) builder->fault = fault_in(builder, op);
    if (!builder->fault) builder->fault = make_room(t);
    if (builder->fault) return NO_SLOT;

    /* Fields that the kind does not use are cleared, so that equal traces hash alike. */
    if (op.kind != OP_ALIGNED) op.alignment_log2 = 0;
    if (op.kind == OP_FREE || op.kind == OP_COLLECT) op.size = 0;
    if (op.kind == OP_COPY) op.edge.field = 0;
    if (op.kind == OP_COLLECT) op.slot = NO_SLOT;
    if (op_fills_slot(op)) op.slot = op.failed ? NO_SLOT : take_slot(builder);
    op.thread = builder->thread;
    if (op.thread >= t->totals.threads) t->totals.threads = op.thread + 1U;

    if (!op.failed) account_for(builder, op);
    t->ops[t->length++] = op;
    return op.slot;
}

bool builder_finish(trace_builder *builder, trace *t, problem *why) {
    const char *fault = builder->fault;
    *t = (trace){0};
    if (!fault) {
        *t = builder->built;
        builder->built = (trace){0};
    }
    builder_abandon(builder);
    return !fault || refuse(why, "%s", fault);
}

void builder_abandon(trace_builder *builder) {
    trace_free(&builder->built);
    free(builder->slots);
    *builder = builder_new();
}
