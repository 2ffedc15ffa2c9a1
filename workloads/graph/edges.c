#include "workloads/graph/edges.h"

#include "support/memory.h"

#define MOST_FIELDS (2 * TRACE_MAX_OPS)

static uint32_t *with_room(uint32_t *items, size_t *capacity, size_t needed) {
    if (items && needed <= *capacity) return items;
    return grow_page_array(items, capacity, needed, sizeof *items);
}

static uint32_t add_object(graph_edges *g, uint32_t references) {
    uint32_t object = ++g->object_count;
    g->fields_end = with_room(g->fields_end, &g->object_capacity, (size_t)object + 1);
    g->fields_end[object] = g->fields_end[object - 1] + references;
    g->fields = with_room(g->fields, &g->field_capacity, g->fields_end[object]);
    return object;
}

/* Returns the object that was referred to before. */
static uint32_t assign(uint32_t *place, uint32_t object) {
    uint32_t old = *place;
    *place = object;
    return old;
}

static uint32_t follow(graph_edges *g, trace_op op) {
    if (op.failed || op.kind == OP_COLLECT || op.kind == OP_REALLOC) return 0;
    uint32_t *root = &g->in_slot[op.slot];
    if (op_allocates(op)) return assign(root, add_object(g, op_references(op)));
    if (op.kind == OP_FREE) return assign(root, 0);

    uint32_t other = op.edge.other == NO_SLOT ? 0 : g->in_slot[op.edge.other];
    if (op.kind == OP_STORE) return assign(&fields_of(g, *root)[op.edge.field], other);
    return assign(root, op.kind == OP_LOAD ? fields_of(g, other)[op.edge.field] : other);
}

void edges_catch_up(graph_edges *g, const trace *t) {
    g->in_slot = with_room(g->in_slot, &g->slot_capacity, t->totals.slots);
    g->lost = with_room(g->lost, &g->lost_capacity, t->length);
    for (; g->followed < t->length; g->followed++) {
        g->lost[g->followed] = follow(g, t->ops[g->followed]);
    }
}

void edges_free(graph_edges *g) {
    free_pages(g->in_slot, g->slot_capacity * sizeof(uint32_t));
    free_pages(g->fields_end, g->object_capacity * sizeof(uint32_t));
    free_pages(g->fields, g->field_capacity * sizeof(uint32_t));
    free_pages(g->lost, g->lost_capacity * sizeof(uint32_t));
    *g = (graph_edges){0};
}

const char *edges_fault_in(const graph_edges *g, trace_op op) {
    uint64_t field_count = g->object_count ? g->fields_end[g->object_count] : 0;
    if (field_count + op_references(op) > MOST_FIELDS) {
        return "the objects have more references than the limit of 1000 million";
    }
    if (op.kind != OP_STORE && op.kind != OP_LOAD) return NULL;

    uint32_t object = g->in_slot[op.kind == OP_STORE ? op.slot : op.edge.other];
    if (op.edge.field >= field_count_of(g, object)) {
        return "the object has no such field; fields count from 0, and refs=N gives it N";
    }
    bool is_null = fields_of(g, object)[op.edge.field] == 0;
    return op.kind == OP_LOAD && is_null ? "a load reads a field that is null" : NULL;
}
