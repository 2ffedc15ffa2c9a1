/* The passes that a worker can make, each with the data that it takes and gives. */
#ifndef HARNESS_PASSES_PASSES_H
#define HARNESS_PASSES_PASSES_H

#include "harness/checker/checker.h"
#include "harness/worker.h"

/* Ends with NULL. */
extern const pass *const passes[];

/* Gives a subject_facts. */
extern const pass describe_pass;

/* Replays under the checker. */
extern const pass verify_pass;

typedef struct {
    checker_settings settings;
    bool outlasts_refusals;    /* goes on after one, without the refused block */
    uint64_t refusals;         /* given back */
    uint64_t garbage_retained; /* given back by a managed heap's check: see checker/managed.h */
    finding found;             /* given back; its address is an offset in the arena */

    uint32_t threads;  /* real ones to replay on; 0 for the worker's own, in trace order */
    uint64_t overlaps; /* given back: calls that began during another thread's */

    /* The rest is for a fuzzer's finding. */
    double hang_seconds;
    uint64_t trap_op_number, trap_offset; /* a word to poison during that operation */
    uint8_t *outcomes; /* if set, this is a trial: it gets each op_outcome, and explains nothing */
    uint64_t reach;    /* given back by a trial: how high blocks lay before the last operation */
} verify_data;

/* How to replay a finding that broke `expected`. The pass minds the time itself. */
verify_data verify_finding(const trace *t, uint64_t capacity, invariant expected,
                           invariant_set ignored);
#define FINDING_TIME_LIMIT 120

/* Replays with every payload byte written, and meters the memory. */
extern const pass space_pass;

typedef struct {
    uint64_t peak_extent, peak_resident;
} space_reading;

/* Replays on the allocator's instrumented table, and gives an hl_counters. */
extern const pass counting_pass;

/* Times a cold replay and then warm ones. */
extern const pass timing_pass;

typedef enum {
    WARM_HEAP_REUSED,
    WARM_HEAP_GROWING, /* reused, but larger after every pass */
    WARM_HEAP_FRESH,   /* made anew for every pass */
} warm_heap;

typedef struct {
    double cold_ns, warm_ns; /* for the whole trace; warm_ns is the median pass */
    double queued_ns;        /* the part of warm_ns in which other processes had the core */
    double faults_per_pass;
    uint32_t warm_passes;
    warm_heap warmth;
} timing_sample;

/* Replays once, for a tool that times the whole process or counts the replay's instructions. */
extern const pass single_pass;

#endif
