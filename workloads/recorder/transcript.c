#include "workloads/recorder/transcript.h"

#include "support/memory.h"

#include <stdlib.h>

transcript transcript_new(void) {
    return (transcript){.builder = builder_new()};
}

void transcript_free(transcript *script) {
    builder_abandon(&script->builder);
    address_map_free(&script->slot_at_address);
    free(script->threads);
    *script = transcript_new();
}

static thread_state *thread_of(transcript *script, const event *e) {
    if (e->thread >= script->threads_capacity) {
        script->threads = grow_array(script->threads, &script->threads_capacity, e->thread + 1U,
                                     sizeof(thread_state));
    }
    return &script->threads[e->thread];
}

static uint32_t append(transcript *script, const event *e, trace_op op) {
    thread_state *thread = thread_of(script, e);
    if (!thread->has_number) thread->number = (uint16_t)script->builder.built.totals.threads;
    thread->has_number = true;
    script->builder.thread = thread->number;
    if (script->builder.built.totals.ops == TRACE_MAX_OPS) {
        script->builder.fault = "it has reached the limit of 500 million operations";
    }
    return builder_add(&script->builder, op);
}

static void release(transcript *script, const event *e, uint32_t slot) {
    if (slot != NO_SLOT) append(script, e, (trace_op){.kind = OP_FREE, .slot = slot});
}

static uint32_t take_address(transcript *script, const event *e) {
    uint32_t slot = address_map_swap(&script->slot_at_address, e->address, NO_SLOT);
    script->unknown_blocks += slot == NO_SLOT;
    return slot;
}

static void place(transcript *script, const event *e, op_kind kind, uint32_t slot) {
    uint32_t stale = address_map_swap(&script->slot_at_address, e->address, NO_SLOT);
    script->unseen_frees += stale != NO_SLOT;
    release(script, e, stale);

    trace_op op = {.kind = (uint8_t)kind, .slot = slot, .size = e->size};
    op.alignment_log2 = e->alignment_log2 & 63;
    address_map_swap(&script->slot_at_address, e->address, append(script, e, op));
}

static void finish_resize(transcript *script, const event *e) {
    uint32_t slot = thread_of(script, e)->resizing;
    if (e->kind == EVENT_RESIZED) {
        place(script, e, slot == NO_SLOT ? OP_ALLOC : OP_REALLOC, slot);
    } else if (e->kind == EVENT_RESIZE_FREED) {
        release(script, e, slot);
    } else if (slot != NO_SLOT) {
        address_map_swap(&script->slot_at_address, e->address, slot);
    }
}

void transcript_add(transcript *script, const event *e) {
    if (script->builder.fault) return;
    switch (e->kind) {
    case EVENT_ALLOC: place(script, e, OP_ALLOC, NO_SLOT); break;
    case EVENT_ZEROED: place(script, e, OP_ZEROED, NO_SLOT); break;
    case EVENT_ALIGNED: place(script, e, OP_ALIGNED, NO_SLOT); break;
    case EVENT_FREE: release(script, e, take_address(script, e)); break;
    case EVENT_RESIZING: thread_of(script, e)->resizing = take_address(script, e); break;
    default: finish_resize(script, e); break;
    }
}

/* Cache misses are most of the cost of reading, so they are started early: first on an event's
 * cell, and when that has arrived, on the slot that it names. */
static void look_ahead(transcript *script, ring *events, uint64_t position) {
    enum { STAGE = 12 };
    address_map *map = &script->slot_at_address;
    event e;
    if (event_load(events->events, position + 2 * STAGE, &e)) {
        __builtin_prefetch(address_map_cell(map, e.address));
    }
    if (event_load(events->events, position + STAGE, &e) && e.kind == EVENT_FREE) {
        uint32_t cell = *address_map_cell(map, e.address);
        if (cell) __builtin_prefetch(&script->builder.slots[cell - 1]);
    }
}

bool transcript_read_ring(transcript *script, ring *events, bool is_last) {
    uint64_t start = events->read;
    uint64_t end = smaller_of(events->taken, start + (is_last ? RING_EVENTS : RING_BATCH));
    uint64_t position = start;
    for (event e; position < end; position++) {
        if (event_load(events->events, position, &e)) {
            look_ahead(script, events, position);
            transcript_add(script, &e);
        } else if (!is_last) {
            break;
        }
    }
    if (position == start) return false;
    events->read = position;
    futex_signal(&events->room_made);
    return position - start >= RING_BATCH;
}
