#include "harness/passes/space.h"

#include "harness/passes/collecting.h"
#include "support/memory.h"

#include <string.h>

/* Counting faults is a system call, so it is done where a peak can be about to end: before a free
 * or realloc that follows new blocks. Any call may give memory back, though, so it is also done
 * whenever this much has been written, or this many operations made, since the last time. */
enum { UNWATCHED_BYTES = 4096, UNWATCHED_OPS = 64 };

static bool is_worth_watching(unwatched since, trace_op next) {
    return since.ops >= UNWATCHED_OPS || since.bytes >= (op_allocates(next) ? UNWATCHED_BYTES : 1);
}

/* A realloc keeps what was written, so only the new bytes need it. */
static void write_payload(held_block block, size_t already_written) {
    if (block.size > already_written) {
        memset(block.payload + already_written, 0x77, block.size - already_written);
    }
}

cell_status space_begin(space_meter *m, worker *w) {
    size_t table_size = w->t.totals.slots * sizeof(held_block);
    *m = (space_meter){.w = w, .slots = new_pages(table_size)};
    touch_pages(m->slots, table_size);

    problem why;
    cell_status status = worker_open_heap(w, &m->h, ARENA_PLAIN);
    if (status != STATUS_OK) return status;
    if (!resident_begin(&m->resident, w->sheet->under.huge_pages, &why)) {
        return worker_stop(w, STATUS_ERROR, "%s", why.text);
    }
    return worker_create_heap(w, &m->h);
}

cell_status space_apply(space_meter *m, size_t index) {
    trace_op op = m->w->t.ops[index];
    if (op.failed) return STATUS_OK;
    if (is_worth_watching(m->since, op)) {
        resident_watch(&m->resident);
        m->since = (unwatched){0};
    }
    held_block *slot = &m->slots[op.slot];
    size_t old_size = slot->size;
    if (!heap_apply(&m->h, op, slot)) return worker_stop_refused(m->w, index);
    write_payload(*slot, old_size);
    m->since = (unwatched){m->since.bytes + slot->size, m->since.ops + 1};
    return STATUS_OK;
}

space_reading space_end(space_meter *m) {
    return (space_reading){m->h.space.peak_extent, resident_peak(&m->resident)};
}

static cell_status meter_space(worker *w) {
    if (w->code.table.managed) return meter_managed_space(w);
    space_meter meter;
    cell_status status = space_begin(&meter, w);
    for (size_t i = 0; status == STATUS_OK && i < w->t.length; i++) status = space_apply(&meter, i);
    *(space_reading *)w->data = space_end(&meter);
    return status;
}

const pass space_pass = {"space", meter_space};
