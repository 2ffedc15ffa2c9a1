/* Lowers an object graph to a plain trace, in which each object is freed at the very operation that
 * makes it unreachable, cycles included. No program could free sooner without knowing its future.
 *
 * An object dies when the last of the objects that lead to it loses a reference, as in Merlin
 * (Hertz and others, 2002). A dead object's fields never change, so the edges at the trace's end
 * are enough, and one backward sweep over the operations dates every death in linear time. */
#ifndef WORKLOADS_GRAPH_LOWERING_H
#define WORKLOADS_GRAPH_LOWERING_H

#include "workloads/graph/edges.h"

/* Sets graph->lowered, and the totals that depend on what is reachable. The edges have caught up
 * with the whole graph. */
bool lower_graph(trace *graph, const graph_edges *edges, problem *why);

#endif
