#include "workloads/builder.h"

#include "support/memory.h"
#include "workloads/graph/lowering.h"

#include <stdlib.h>
#include <sys/mman.h>

/* A live block's slot, and the tables in which a reader finds it, at their emptiest. */
#define BYTES_PER_LIVE_BLOCK 128

trace_builder builder_new(void) {
    return (trace_builder){.built.weight = 1};
}

static void *grown(void *items, size_t capacity, size_t item_size) {
    return grow_array(items, &capacity, larger_of(capacity * 2, 64), item_size);
}

static uint32_t new_slot(trace_builder *builder) {
    size_t capacity = builder->slots_capacity;
    if (builder->built.totals.slots == capacity) {
        builder->slots = grown(builder->slots, capacity, sizeof *builder->slots);
        builder->is_live = grown(builder->is_live, capacity, sizeof *builder->is_live);
        builder->unused = grown(builder->unused, capacity, sizeof *builder->unused);
        builder->slots_capacity = larger_of(capacity * 2, 64);
    }
    return builder->built.totals.slots++;
}

static inline size_t unused_count(const trace_builder *builder) {
    return builder->built.totals.slots - builder->live_blocks;
}

/* The slot freed last is taken first, which keeps a replay's table warm in the cache. */
static inline uint32_t take_slot(trace_builder *builder) {
    size_t unused = unused_count(builder);
    uint32_t slot = unused > 0 ? builder->unused[unused - 1] : new_slot(builder);
    builder->is_live[slot] = true;
    builder->slots[slot].size = 0;
    builder->live_blocks++;
    return slot;
}

static inline void release_slot(trace_builder *builder, uint32_t slot) {
    builder->unused[unused_count(builder)] = slot;
    builder->is_live[slot] = false;
    builder->live_bytes -= builder->slots[slot].size;
    builder->live_blocks--;
}

static inline void set_size(trace_builder *builder, uint32_t slot, uint64_t size) {
    trace_totals *totals = &builder->built.totals;
    builder->live_bytes -= builder->slots[slot].size;
    builder->slots[slot].size = size;
    if (__builtin_add_overflow(builder->live_bytes, size, &builder->live_bytes)) {
        builder->fault = "the live blocks add up to more than 2^64 bytes";
    }
    totals->peak_live = larger_of(totals->peak_live, builder->live_bytes);
    totals->peak_blocks = larger_of(totals->peak_blocks, builder->live_blocks);
    totals->bytes_requested = saturating_sum(totals->bytes_requested, size);
    totals->largest_request = larger_of(totals->largest_request, size);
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

static const char *fault_in_graph(trace_builder *builder, trace_op op) {
    const trace *t = &builder->built;
    if (op.failed || (op.kind < OP_OBJECT && op.kind != OP_REALLOC)) return NULL;
    if (op.kind == OP_REALLOC ? trace_is_graph(t) : t->totals.by_kind[OP_REALLOC] > 0) {
        return "realloc does not mix with object, store, load, copy or collect";
    }
    if (op.kind == OP_REALLOC) return NULL;
    edges_catch_up(&builder->edges, t);
    return edges_fault_in(&builder->edges, op);
}

uint32_t builder_object_in(trace_builder *builder, uint32_t slot) {
    if (builder->fault) return 0;
    edges_catch_up(&builder->edges, &builder->built);
    return builder->edges.in_slot[slot];
}

bool builder_field_is_set(trace_builder *builder, uint32_t slot, uint32_t field) {
    uint32_t object = builder_object_in(builder, slot);
    return object && field < field_count_of(&builder->edges, object) &&
           fields_of(&builder->edges, object)[field];
}

static const char *fault_in_length(const trace *t, uint64_t length) {
    if (length > TRACE_MAX_OPS) return "there are more operations than the limit of 500 million";
    uint64_t bytes_per_op = sizeof(trace_op) + BYTES_PER_LIVE_BLOCK * (uint64_t)t->totals.slots /
                                                   larger_of(t->length, 1);
    uint64_t growth = (larger_of(length, t->length) - t->length) * bytes_per_op;
    if (growth > 64 * MIB && growth > memory_available()) {
        return "there are more operations than fit in this machine's memory";
    }
    return NULL;
}

static void reserve(trace *t, size_t capacity) {
    t->ops = grow_pages(t->ops, t->capacity * sizeof(trace_op), capacity * sizeof(trace_op));
    t->capacity = capacity;
    /* Page faults are otherwise a third of the time that a long trace takes to load. */
    madvise(t->ops, capacity * sizeof(trace_op), MADV_HUGEPAGE);
}

/* Reserving takes only address space, so a false promise costs nothing. */
void builder_expect(trace_builder *builder, uint64_t length) {
    trace *t = &builder->built;
    if (!builder->fault) builder->fault = fault_in_length(t, length);
    size_t per_huge_page = 2 * MIB / sizeof(trace_op);
    if (!builder->fault && length > larger_of(t->capacity, per_huge_page / 2)) {
        reserve(t, smaller_of(round_up_to(length, per_huge_page), TRACE_MAX_OPS));
    }
}

static const char *make_room(trace *t) {
    if (t->length < t->capacity) return NULL;
    size_t capacity = smaller_of(larger_of(t->capacity * 2, 256), TRACE_MAX_OPS);
    const char *fault = fault_in_length(t, larger_of(capacity, t->length + 1));
    if (!fault) reserve(t, capacity);
    return fault;
}

static inline void count_op(trace_builder *builder, uint8_t kind) {
    builder->built.totals.by_kind[kind]++;
    builder->built.totals.ops += kind <= OP_OBJECT;
}

static void account_for(trace_builder *builder, trace_op op) {
    trace_totals *totals = &builder->built.totals;
    count_op(builder, op.kind);
    if (op.kind == OP_FREE) {
        release_slot(builder, op.slot);
    } else if (op.kind <= OP_OBJECT) {
        set_size(builder, op.slot, op_size(op));
        totals->largest_alignment = larger_of(totals->largest_alignment, op_alignment(op));
    }
}

__attribute__((noinline)) static uint32_t add_any(trace_builder *builder, trace_op op) {
    trace *t = &builder->built;
    if (!builder->fault) builder->fault = fault_in(builder, op);
    if (!builder->fault) builder->fault = fault_in_graph(builder, op);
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

static inline uint32_t append(trace_builder *builder, uint8_t kind, uint32_t slot, uint64_t size) {
    count_op(builder, kind);
    builder->built.ops[builder->built.length++] =
        (trace_op){.size = size, .slot = slot, .thread = builder->thread, .kind = kind};
    return slot;
}

/* Nearly every operation is a plain request, a realloc or a free: add_any would do the
 * same for them in three times the instructions. */
uint32_t builder_add(trace_builder *builder, trace_op op) {
    const trace *t = &builder->built;
    if (builder->fault || op.failed || t->length == t->capacity ||
        builder->thread >= t->totals.threads) {
        return add_any(builder, op);
    }
    if (op.kind <= OP_ZEROED && t->totals.largest_alignment > 0) {
        uint32_t slot = take_slot(builder);
        set_size(builder, slot, op.size);
        return append(builder, op.kind, slot, op.size);
    }
    if (op.kind == OP_REALLOC && builder_is_live(builder, op.slot) && !trace_is_graph(t)) {
        set_size(builder, op.slot, op.size);
        return append(builder, OP_REALLOC, op.slot, op.size);
    }
    if (op.kind == OP_FREE && builder_is_live(builder, op.slot)) {
        release_slot(builder, op.slot);
        return append(builder, OP_FREE, op.slot, 0);
    }
    return add_any(builder, op);
}

static bool complete(trace_builder *builder, problem *why) {
    if (builder->fault) return refuse(why, "%s", builder->fault);
    if (!trace_is_graph(&builder->built)) return true;
    edges_catch_up(&builder->edges, &builder->built);
    return lower_graph(&builder->built, &builder->edges, why);
}

bool builder_finish(trace_builder *builder, trace *t, problem *why) {
    bool is_complete = complete(builder, why);
    *t = (trace){0};
    if (is_complete) {
        *t = builder->built;
        builder->built = (trace){0};
    }
    builder_abandon(builder);
    return is_complete;
}

void builder_abandon(trace_builder *builder) {
    trace_free(&builder->built);
    edges_free(&builder->edges);
    free(builder->slots);
    free(builder->is_live);
    free(builder->unused);
    *builder = builder_new();
}
