/* Builds a trace, operation by operation. The builder picks the slots and keeps the totals, so
 * every reader and generator yields the same trace for the same requests. */
#ifndef WORKLOADS_BUILDER_H
#define WORKLOADS_BUILDER_H

#include "workloads/graph/edges.h"
#include "workloads/trace.h"

typedef struct {
    uint64_t size;
} slot_state;

typedef struct {
    trace built;
    uint16_t thread; /* of the operations that follow; number threads from 0, without gaps */
    uint64_t live_bytes;
    /* Apart, since the one that every free waits for then fits in the cache. */
    slot_state *slots;
    bool *is_live;
    uint32_t *unused; /* a stack of the slots that are not live */
    size_t slots_capacity;
    uint64_t live_blocks;
    graph_edges edges; /* follows the operations only once they make an object graph */
    /* Once this is set, operations are dropped and builder_finish fails. A caller should stop
     * there and say where it was. */
    const char *fault;
} trace_builder;

trace_builder builder_new(void);

/* Faults at once if a trace of this length would be refused later. */
void builder_expect(trace_builder *builder, uint64_t length);

/* Appends any operation and returns its slot. If it fills a slot, the builder chooses which. */
uint32_t builder_add(trace_builder *builder, trace_op op);

/* Either one releases the builder. */
bool builder_finish(trace_builder *builder, trace *t, problem *why);
void builder_abandon(trace_builder *builder);

static inline bool builder_is_live(const trace_builder *builder, uint32_t slot) {
    return slot < builder->built.totals.slots && builder->is_live[slot];
}

static inline uint32_t build_alloc(trace_builder *builder, uint64_t size) {
    return builder_add(builder, (trace_op){.kind = OP_ALLOC, .size = size});
}

static inline uint32_t build_zeroed(trace_builder *builder, uint64_t size) {
    return builder_add(builder, (trace_op){.kind = OP_ZEROED, .size = size});
}

/* The alignment is a power of two. */
static inline uint32_t build_aligned(trace_builder *builder, uint64_t alignment, uint64_t size) {
    trace_op op = {.kind = OP_ALIGNED, .size = size};
    op.alignment_log2 = (unsigned)__builtin_ctzll(alignment) & 63;
    return builder_add(builder, op);
}

static inline void build_realloc(trace_builder *builder, uint32_t slot, uint64_t size) {
    builder_add(builder, (trace_op){.kind = OP_REALLOC, .slot = slot, .size = size});
}

static inline void build_free(trace_builder *builder, uint32_t slot) {
    builder_add(builder, (trace_op){.kind = OP_FREE, .slot = slot});
}

/* Object graphs. A slot is a root there, and build_free drops it. */

static inline uint32_t build_object(trace_builder *builder, uint32_t size, uint32_t references) {
    return builder_add(builder, (trace_op){.kind = OP_OBJECT, .object = {size, references}});
}

/* `value` is NO_SLOT for null. */
static inline void build_store(trace_builder *builder, uint32_t slot, uint32_t field,
                               uint32_t value) {
    builder_add(builder, (trace_op){.kind = OP_STORE, .slot = slot, .edge = {value, field}});
}

static inline uint32_t build_load(trace_builder *builder, uint32_t slot, uint32_t field) {
    return builder_add(builder, (trace_op){.kind = OP_LOAD, .edge = {slot, field}});
}

static inline uint32_t build_copy(trace_builder *builder, uint32_t slot) {
    return builder_add(builder, (trace_op){.kind = OP_COPY, .edge.other = slot});
}

static inline void build_collect(trace_builder *builder) {
    builder_add(builder, (trace_op){.kind = OP_COLLECT});
}

/* The number of the object in a live slot; 0 after a fault. */
uint32_t builder_object_in(trace_builder *builder, uint32_t slot);
bool builder_field_is_set(trace_builder *builder, uint32_t slot, uint32_t field);

#endif
