/* Counts false sharing from addresses alone: cache lines that hold live payload of two threads. A
 * block belongs to the thread that made its last request. */
#ifndef HARNESS_THREADS_SHARING_H
#define HARNESS_THREADS_SHARING_H

#include "harness/checker/shadow.h"

/* The same on every machine, so that counts compare. */
enum { SHARED_LINE_BYTES = 64 };

typedef struct {
    uint64_t peak_lines;
    uint64_t requests; /* whose block came to lie on a line with another thread's */
} sharing_reading;

typedef struct {
    shadow_block place; /* first, so that a neighbour in the shadow leads back here */
    uint32_t thread;
} owned_block;

typedef struct {
    shadow blocks;
    owned_block *slots;
    uint64_t lines, placed;
    sharing_reading reading;
} sharing_meter;

/* It lasts as long as the process, and every page of it is resident. */
sharing_meter sharing_new(size_t slot_count);

/* The slot now holds `block`, or nothing if that has no payload. */
void sharing_note(sharing_meter *meter, uint32_t slot, held_block block, uint32_t thread);

#endif
