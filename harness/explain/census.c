#include "harness/explain/census.h"

#include "support/memory.h"

#include <inttypes.h>

static void *resident_table(size_t bytes) {
    void *pages = new_pages(bytes);
    touch_pages(pages, bytes);
    return pages;
}

cell_status counted_open(counted_replay *r, worker *w) {
    *r = (counted_replay){
        .w = w,
        .slots = resident_table(w->t.totals.slots * sizeof(held_block)),
        .requested = resident_table(w->t.totals.slots * sizeof(uint64_t)),
    };
    return worker_open_heap(w, &r->h, ARENA_PLAIN);
}

static bool is_in_heap(const heap *h, held_block block) {
    uintptr_t offset = (uintptr_t)block.payload - (uintptr_t)h->space.abi.base;
    return !heap_has_arena(h) ||
           (offset <= h->space.extent && block.size <= h->space.extent - offset);
}

cell_status counted_apply(counted_replay *r, size_t op_index) {
    trace_op op = r->w->t.ops[op_index];
    r->w->sheet->op_number = op_index + 1;
    if (!heap_apply(&r->h, op, &r->slots[op.slot])) return worker_stop_refused(r->w, op_index);
    if (op.kind != OP_FREE && !is_in_heap(&r->h, r->slots[op.slot])) {
        return worker_stop(r->w, STATUS_CORRUPT, "operation %zu: the block is outside the heap",
                           op_index + 1);
    }
    r->live += op_size(op) - r->requested[op.slot];
    r->requested[op.slot] = op_size(op);
    r->ops++;
    return STATUS_OK;
}

typedef struct {
    census *taken;
    value_log *hole_sizes;
    const unsigned char *reached;
    uint64_t used, run;
    bool has_gap;
} census_walk;

static void count_hole(census_walk *walk, uint64_t size) {
    census *c = walk->taken;
    c->free += size;
    c->holes++;
    c->top_hole = size;
    c->largest_hole = larger_of(c->largest_hole, size);
    c->largest_run = larger_of(c->largest_run, walk->run += size);
    if (walk->hole_sizes) log_value(walk->hole_sizes, size);
}

static void count_piece(const hl_block *piece, void *context) {
    census_walk *walk = context;
    walk->has_gap |= piece->start != walk->reached;
    walk->reached = (const unsigned char *)piece->start + piece->size;
    if (piece->kind == HL_BLOCK_FREE) {
        count_hole(walk, piece->size);
        return;
    }
    walk->run = 0;
    if (piece->kind == HL_BLOCK_USED) {
        walk->used += piece->size;
        walk->taken->used_blocks++;
        walk->taken->top_hole = 0;
    } else {
        walk->taken->metadata += piece->size;
    }
}

cell_status take_census(counted_replay *r, uint64_t footprint, census *taken,
                        value_log *hole_sizes) {
    const heap *h = &r->h;
    *taken = (census){.op = r->ops, .footprint = footprint, .payload = r->live};
    taken->is_walked = h->code.table.walk && h->self;
    census_walk walk = {taken, hole_sizes, h->space.abi.base,
                        .used = taken->is_walked ? 0 : footprint};
    if (taken->is_walked) h->code.table.walk(h->self, count_piece, &walk);
    *(taken->is_walked ? &taken->padding : &taken->unknown) =
        larger_of(walk.used, r->live) - r->live;
    if (walk.has_gap || walk.used + taken->free + taken->metadata != footprint) {
        return worker_stop(r->w, STATUS_CORRUPT,
                           "after operation %" PRIu64 ": walk does not tile the heap", r->ops);
    }
    if (walk.used >= r->live || !heap_has_arena(h)) return STATUS_OK;
    return worker_stop(r->w, STATUS_CORRUPT,
                       "after operation %" PRIu64 ": %" PRIu64 " live bytes are in %" PRIu64,
                       r->ops, r->live, walk.used);
}
