/* Writes a word just outside a live block, and sees what becomes of the heap. */
#ifndef HARNESS_PASSES_STRAY_WRITES_H
#define HARNESS_PASSES_STRAY_WRITES_H

#include "harness/worker.h"

/* Each attempt starts from the heap as the trace leaves it. The heap is broken if, in freeing every
 * block and replaying the trace again, it crashes, hangs, or places any block otherwise than it
 * does without the write. */
typedef struct {
    uint64_t seed; /* given: chooses the blocks and the words */
    uint64_t attempts, broken;
    uint64_t broken_and_noticed; /* by the allocator's `check`, straight after the write */
} stray_writes;

/* Takes and gives a stray_writes. */
extern const pass stray_writes_pass;

#endif
