/* The timing method, apart from what is being replayed. */
#ifndef HARNESS_PASSES_TIMING_H
#define HARNESS_PASSES_TIMING_H

#include "harness/passes/passes.h"

typedef struct {
    void *context;
    /* Each returns false if the allocator refuses. Only `replay` is timed. */
    bool (*create)(void *context, heap *h);
    bool (*replay)(void *context, heap *h);
    void (*free_leftovers)(void *context, heap *h);
    void (*before_destroy)(void *context); /* may be NULL */
} replayer;

/* Times a cold pass and then warm ones, and gives a timing_sample in the worker's data. */
cell_status time_passes(worker *w, const replayer *driver);

#endif
