/* A trace decoded for timing on one allocator. Whatever the stand-ins would have to look up is
 * worked out beforehand, so an allocator pays for their copying but not for their tables. */
#ifndef HARNESS_PLAN_H
#define HARNESS_PLAN_H

#include "harness/heap.h"

typedef struct {
    uint32_t size;
    uint32_t slot_and_kind;
} step;

/* An operation that needs more than a step has room for. */
typedef struct {
    trace_op op;
    size_t old_size, old_alignment; /* for a realloc; the alignment is the stand-in's, else 1 */
} long_step;

typedef struct {
    step *steps;
    size_t length;
    long_step *long_steps; /* in the order of their use */
    uint32_t *leftovers;   /* the slots that are alive at the end */
    size_t leftover_count;
    unsigned char **slots;
} plan;

/* It lasts as long as the process, and every page of it is resident. */
plan plan_new(const trace *t, const allocator *code);

/* False if a request was refused. */
bool plan_replay(const plan *p, heap *h);
void plan_free_leftovers(const plan *p, heap *h);

#endif
