/* Meters the memory that a replay takes. */
#include "harness/passes/passes.h"

#include "harness/passes/collecting.h"
#include "harness/resident.h"
#include "support/memory.h"

#include <string.h>

/* Counting faults is a system call, so it is done where a peak can be about to end: before a free
 * or realloc that follows new blocks. Any call may give memory back, though, so it is also done
 * whenever this much has been written, or this many operations made, since the last time. */
enum { UNWATCHED_BYTES = 4096, UNWATCHED_OPS = 64 };

typedef struct {
    uint64_t bytes, ops;
} unwatched;

static bool is_worth_watching(unwatched since, trace_op next) {
    return since.ops >= UNWATCHED_OPS || since.bytes >= (op_allocates(next) ? UNWATCHED_BYTES : 1);
}

/* A realloc keeps what was written, so only the new bytes need it. */
static void write_payload(held_block block, size_t already_written) {
    if (block.size > already_written) {
        memset(block.payload + already_written, 0x77, block.size - already_written);
    }
}

static cell_status replay(worker *w, heap *h, held_block *slots, resident_meter *meter) {
    unwatched since = {0};
    for (size_t i = 0; i < w->t.length; i++) {
        trace_op op = w->t.ops[i];
        if (op.failed) continue;
        if (is_worth_watching(since, op)) {
            resident_watch(meter);
            since = (unwatched){0};
        }
        held_block *slot = &slots[op.slot];
        size_t old_size = slot->size;
        if (!heap_apply(h, op, slot)) return worker_stop_refused(w, i);
        write_payload(*slot, old_size);
        since = (unwatched){since.bytes + slot->size, since.ops + 1};
    }
    return STATUS_OK;
}

static cell_status meter_space(worker *w) {
    if (w->code.table.managed) return meter_managed_space(w);
    size_t table_size = w->t.totals.slots * sizeof(held_block);
    held_block *slots = new_pages(table_size);
    touch_pages(slots, table_size);

    heap h;
    resident_meter meter;
    problem why;
    cell_status status = worker_open_heap(w, &h, ARENA_PLAIN);
    if (status != STATUS_OK) return status;
    if (!resident_begin(&meter, w->sheet->under.huge_pages, &why)) {
        return worker_stop(w, STATUS_ERROR, "%s", why.text);
    }
    status = worker_create_heap(w, &h);
    if (status == STATUS_OK) status = replay(w, &h, slots, &meter);
    *(space_reading *)w->data = (space_reading){h.space.peak_extent, resident_peak(&meter)};
    return status;
}

const pass space_pass = {"space", meter_space};
