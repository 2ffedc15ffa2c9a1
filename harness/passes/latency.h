/* Times every operation by itself: on a new heap, and again on the heap that this leaves. */
#ifndef HARNESS_PASSES_LATENCY_H
#define HARNESS_PASSES_LATENCY_H

#include "harness/explain/distribution.h"
#include "harness/worker.h"

typedef enum { TIMED_ANY, TIMED_ALLOC, TIMED_REALLOC, TIMED_FREE, TIMED_KINDS } timed_kind;

/* In nanoseconds. Every time includes the timer's own. */
typedef struct {
    distribution cold[TIMED_KINDS], warm[TIMED_KINDS];
    distribution timer; /* the same loop around nothing */
} latencies;

/* Gives a latencies. */
extern const pass latency_pass;

#endif
