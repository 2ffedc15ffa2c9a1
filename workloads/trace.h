/* A trace: the one form in which every workload reaches an allocator.
 *
 * Operations name blocks by slot. A slot is reused once its block is freed, so a replay needs a
 * table only as long as the most blocks that are ever alive at once. In an object graph a slot is
 * a root, and a free drops it. */
#ifndef WORKLOADS_TRACE_H
#define WORKLOADS_TRACE_H

#include "support/problem.h"

#include <stddef.h>
#include <stdint.h>

#define NO_SLOT UINT32_MAX
#define TRACE_MAX_OPS UINT64_C(500000000)

typedef enum {
    OP_ALLOC,
    OP_ZEROED,
    OP_ALIGNED,
    OP_REALLOC,
    OP_FREE,
    /* Object graphs only. */
    OP_OBJECT,  /* fills the slot with a new object, whose references are all null */
    OP_STORE,   /* slot.field = other, which is NO_SLOT for null */
    OP_LOAD,    /* fills the slot with other.field, which is not null */
    OP_COPY,    /* fills the slot with other */
    OP_COLLECT, /* asks for a full collection; its slot is NO_SLOT */
    OP_KIND_COUNT
} op_kind;

typedef struct {
    union {
        uint64_t size; /* as requested; 0 counts as 0 and is replayed as 1 */
        struct {
            uint32_t size;       /* in all: 8 bytes for each reference, then the payload */
            uint32_t references; /* how many */
        } object;
        struct {
            uint32_t other, field;
        } edge;
    };
    uint32_t slot;
    uint16_t thread;
    uint8_t kind;
    unsigned alignment_log2 : 6; /* OP_ALIGNED */
    /* A request that was refused when a finding was saved. It changed nothing, so the checker
     * repeats it and every measure skips it. Its slot is NO_SLOT, unless it is a realloc. */
    bool failed : 1;
} trace_op;

_Static_assert(sizeof(trace_op) == 16, "a trace of 100 million operations must fit in memory");

/* In an object graph, a block is alive while it is reachable and counts as freed when it ceases to
 * be. Only by_kind and slots are about roots. */
typedef struct {
    uint64_t ops; /* allocations, reallocations and frees */
    uint64_t by_kind[OP_KIND_COUNT];
    uint64_t peak_live, peak_blocks;
    uint64_t bytes_requested; /* over the whole trace; stops at UINT64_MAX */
    uint64_t largest_request, largest_alignment;
    uint32_t slots, threads;
} trace_totals;

/* What a fuzzing finding needs besides its operations. Zero or NULL where there is none. */
typedef struct {
    bool has_capacity;
    uint64_t capacity;
    char *allocator; /* the name of the one that failed */
    char *options;   /* "key=value,...": what it was configured with */
    char *ignored;   /* "name,...": the invariants that were switched off */
    char *finding;   /* the invariant that broke */
} trace_setup;

typedef struct lowering lowering;

typedef struct {
    trace_op *ops;
    size_t length;
    size_t capacity; /* of ops, which come from new_pages */
    trace_totals totals;
    trace_setup setup;
    double weight;     /* in a mean over traces: a .rep file's, else 1 */
    lowering *lowered; /* NULL unless it is an object graph */
} trace;

/* An object graph as a program that frees explicitly would run it: see graph/lowering.h. */
struct lowering {
    trace plain;
    uint32_t *causes; /* for each of its operations, the index of the graph's that brings it on */
};

void trace_free(trace *t);

/* Only allocations, reallocations and frees: the trace itself, unless it is an object graph. */
static inline const trace *trace_lowered(const trace *t) {
    return t->lowered ? &t->lowered->plain : t;
}

static inline bool op_allocates(trace_op op) {
    return op.kind <= OP_ALIGNED || op.kind == OP_OBJECT;
}

static inline bool op_fills_slot(trace_op op) {
    return op_allocates(op) || op.kind == OP_LOAD || op.kind == OP_COPY;
}

/* The bytes asked for, or 0 if the operation asks for none. */
static inline uint64_t op_size(trace_op op) {
    if (op.kind == OP_OBJECT) return op.object.size;
    return op.kind <= OP_REALLOC ? op.size : 0;
}

static inline uint32_t op_references(trace_op op) {
    return op.kind == OP_OBJECT ? op.object.references : 0;
}

/* 1 unless the operation asks for more. */
static inline uint64_t op_alignment(trace_op op) {
    return UINT64_C(1) << op.alignment_log2;
}

static inline bool trace_is_graph(const trace *t) {
    const uint64_t *count = t->totals.by_kind;
    return count[OP_OBJECT] || count[OP_COPY] || count[OP_COLLECT];
}

/* The same for the same operations, on every machine and from every file format. */
uint64_t trace_hash(const trace *t);

#endif
