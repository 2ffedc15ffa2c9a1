/* Passes that measure on real threads. Neither takes a managed heap. */
#ifndef HARNESS_PASSES_THREADED_H
#define HARNESS_PASSES_THREADED_H

#include "harness/passes/passes.h"
#include "harness/threads/sharing.h"

/* Meters memory and shared cache lines, with the threads taking turns in trace order. */
extern const pass threaded_space_pass;

typedef struct {
    uint32_t threads;
    space_reading space;     /* given back */
    sharing_reading sharing; /* given back */
} threaded_space_data;

/* Times a cold replay and then warm ones, with the threads running freely. */
extern const pass threaded_timing_pass;

typedef struct {
    timing_sample sample; /* given back; first, where time_passes puts it */
    uint32_t threads, writes;
    double
        core_wait; /* given back: the share of the threads' runnable time without a CPU, or NAN */
} threaded_timing_data;

#endif
