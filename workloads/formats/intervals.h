/* Blocks given by their lifetimes, in any order, and the operations that they come to. */
#ifndef WORKLOADS_FORMATS_INTERVALS_H
#define WORKLOADS_FORMATS_INTERVALS_H

#include "workloads/builder.h"

/* The block lives over [lower, upper), which is not empty. */
typedef struct {
    int64_t lower, upper;
    trace_op request;
} interval;

/* Starts as {0}. */
typedef struct {
    interval *items;
    size_t count, capacity;
} interval_list;

/* Faults the builder if there are more than it could take. */
void intervals_add(interval_list *list, interval block, trace_builder *builder);

/* In time order. At equal times frees come first, and then the order is the list's. */
void intervals_build(interval_list *list, trace_builder *builder);
void intervals_free(interval_list *list);

#endif
