#include "workloads/graph/lowering.h"

#include "support/memory.h"
#include "workloads/builder.h"

#include <stdlib.h>

#define NEVER UINT32_MAX

typedef struct {
    const graph_edges *edges;
    uint32_t *death_plus_one; /* by object: the operation, or NEVER; 0 until it is known */
    uint32_t *pending;
    uint32_t *dated; /* the objects, the last to die first */
    size_t dated_count;
} obituary;

/* Whatever the object leads to, and nothing longer-lived does, dies with it. Read backwards, the
 * order is that of a recursive free: children first. */
static void date_deaths_from(obituary *o, uint32_t first, uint32_t death_plus_one) {
    if (first == 0 || o->death_plus_one[first]) return;
    o->death_plus_one[first] = death_plus_one;
    o->pending[0] = first;
    for (size_t pending = 1; pending > 0;) {
        uint32_t object = o->dated[o->dated_count++] = o->pending[--pending];
        const uint32_t *fields = fields_of(o->edges, object);
        for (uint32_t i = 0, count = field_count_of(o->edges, object); i < count; i++) {
            if (fields[i] == 0 || o->death_plus_one[fields[i]]) continue;
            o->death_plus_one[fields[i]] = death_plus_one;
            o->pending[pending++] = fields[i];
        }
    }
}

static obituary date_deaths(const trace *graph, const graph_edges *edges) {
    size_t count = (size_t)edges->object_count + 1;
    obituary o = {edges, new_array(count, sizeof(uint32_t)), new_array(count, sizeof(uint32_t)),
                  new_array(count, sizeof(uint32_t)), 0};
    for (uint32_t slot = 0; slot < graph->totals.slots; slot++) {
        date_deaths_from(&o, edges->in_slot[slot], NEVER);
    }
    for (size_t i = graph->length; i-- > 0;) date_deaths_from(&o, edges->lost[i], (uint32_t)i + 1);
    return o;
}

static trace_op as_plain_request(trace_op op) {
    if (op.kind != OP_OBJECT) return op;
    return (trace_op){.kind = OP_ALLOC, .size = op.object.size, .failed = op.failed};
}

static void emit(const trace *graph, obituary *o, trace_builder *plain, uint32_t *causes) {
    uint32_t *slot_of = o->pending; /* which has served its turn */
    uint32_t born = 0;
    for (uint32_t i = 0; i < graph->length && !plain->fault; i++) {
        trace_op op = graph->ops[i];
        plain->thread = op.thread;
        if (op_allocates(op)) {
            causes[plain->built.length] = i;
            uint32_t slot = builder_add(plain, as_plain_request(op));
            if (!op.failed) slot_of[++born] = slot;
        }
        while (o->dated_count > 0 && o->death_plus_one[o->dated[o->dated_count - 1]] == i + 1) {
            causes[plain->built.length] = i;
            build_free(plain, slot_of[o->dated[--o->dated_count]]);
        }
    }
}

bool lower_graph(trace *graph, const graph_edges *edges, problem *why) {
    obituary o = date_deaths(graph, edges);
    lowering *lowered = graph->lowered = new_array(1, sizeof *lowered);
    lowered->causes = new_array(graph->length + edges->object_count, sizeof(uint32_t));
    trace_builder plain = builder_new();
    plain.built.weight = graph->weight;
    emit(graph, &o, &plain, lowered->causes);
    free(o.death_plus_one);
    free(o.pending);
    free(o.dated);
    if (!builder_finish(&plain, &lowered->plain, why)) return false;

    graph->totals.ops = lowered->plain.totals.ops;
    graph->totals.peak_live = lowered->plain.totals.peak_live;
    graph->totals.peak_blocks = lowered->plain.totals.peak_blocks;
    return true;
}
