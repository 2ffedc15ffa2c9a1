/* Turns one process's events, which name blocks by address, into a trace. */
#ifndef WORKLOADS_RECORDER_TRANSCRIPT_H
#define WORKLOADS_RECORDER_TRANSCRIPT_H

#include "workloads/builder.h"
#include "workloads/recorder/address_map.h"
#include "workloads/recorder/channel.h"

typedef struct {
    bool has_number;
    uint16_t number; /* in the trace: threads count from 0 in the order of their first operation */
    uint32_t resizing; /* the slot that it has handed to realloc, or NO_SLOT */
} thread_state;

typedef struct {
    trace_builder builder;
    address_map slot_at_address;
    thread_state *threads;
    size_t threads_capacity;
    /* Blocks from before a fork, or from a call that has no hook. Their frees are left out, and
     * their reallocs become allocations. */
    uint64_t unknown_blocks;
    /* Addresses given out again with no free in between. The free is filled in. */
    uint64_t unseen_frees;
} transcript;

transcript transcript_new(void);
void transcript_add(transcript *script, const event *e);
void transcript_free(transcript *script);

/* Takes a batch of events, and returns whether it was a full one. Once `is_last`, it takes all, and
 * passes over any that a thread began and, being killed, never finished. */
bool transcript_read_ring(transcript *script, ring *events, bool is_last);

#endif
