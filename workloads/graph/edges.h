/* Follows an object graph's operations, to know what each root and field refers to. Objects are
 * numbered from 1 in the order of their birth, and 0 is null. A plain block is an object without
 * fields. */
#ifndef WORKLOADS_GRAPH_EDGES_H
#define WORKLOADS_GRAPH_EDGES_H

#include "workloads/trace.h"

/* Starts as {0}. */
typedef struct {
    uint32_t object_count;
    uint32_t *in_slot;
    uint32_t *fields_end; /* by object: its fields start where the last object's end */
    uint32_t *fields;
    uint32_t *lost; /* by operation: the object that it took a reference from */
    size_t followed;
    size_t slot_capacity, object_capacity, field_capacity, lost_capacity;
} graph_edges;

/* Follows the operations that have been added to the trace since the last call. */
void edges_catch_up(graph_edges *g, const trace *t);
void edges_free(graph_edges *g);

/* Why the operation cannot come next, or NULL. Its slots are live. */
const char *edges_fault_in(const graph_edges *g, trace_op op);

static inline uint32_t field_count_of(const graph_edges *g, uint32_t object) {
    return g->fields_end[object] - g->fields_end[object - 1];
}

static inline uint32_t *fields_of(const graph_edges *g, uint32_t object) {
    return &g->fields[g->fields_end[object - 1]];
}

#endif
