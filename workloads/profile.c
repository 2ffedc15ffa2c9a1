#include "workloads/profile.h"

#include "support/memory.h"

#include <math.h>
#include <stdlib.h>

static bool changes_live_bytes(trace_op op) {
    return !op.failed && op.kind <= OP_OBJECT;
}

typedef struct {
    uint64_t size;
    uint32_t birth;
    uint16_t thread;
} live_block;

typedef struct {
    trace_profile profile;
    live_block *slots;
    uint32_t allocations;
} profiler;

static void note_request(profiler *p, trace_op op) {
    live_block *block = &p->slots[op.slot];
    if (op_allocates(op)) {
        *block = (live_block){.birth = p->allocations++};
        p->profile.final_blocks++;
    }
    p->profile.final_bytes += op_size(op) - block->size;
    block->size = op_size(op);
    block->thread = op.thread;
    tally_add(&p->profile.sizes, block->size);
}

static void note_free(profiler *p, trace_op op) {
    const live_block *block = &p->slots[op.slot];
    p->profile.final_bytes -= block->size;
    p->profile.final_blocks--;
    p->profile.remote_frees += block->thread != op.thread;
    tally_add(&p->profile.lifetimes, p->allocations - block->birth);
}

trace_profile profile_of(const trace *t) {
    t = trace_lowered(t);
    profiler p = {.slots = new_array(t->totals.slots, sizeof(live_block))};
    for (size_t i = 0; i < t->length; i++) {
        trace_op op = t->ops[i];
        if (!changes_live_bytes(op)) continue;
        (op.kind == OP_FREE ? note_free : note_request)(&p, op);
        mean_add(&p.profile.live_bytes, p.profile.final_bytes);
        mean_add(&p.profile.live_blocks, p.profile.final_blocks);
    }
    free(p.slots);
    tally_sort(&p.profile.sizes);
    tally_sort(&p.profile.lifetimes);
    return p.profile;
}

void profile_free(trace_profile *profile) {
    tally_free(&profile->sizes);
    tally_free(&profile->lifetimes);
}

/* Cut the heap into cells of 1, 2, 4, 8 or 16 bytes. Blocks of at least a cell's size each start
 * a cell, so no two of them share one. Each cell size thus gives a least extent. Smaller blocks
 * are left out of it, since they might lie in the others' padding. */
enum { CELL_SIZES = 5 };

static __uint128_t bytes_in_cells(uint64_t size, uint64_t cell) {
    return size < cell ? 0 : (__uint128_t)size + (-size & (cell - 1));
}

double best_aligned_utilization(const trace *t) {
    t = trace_lowered(t);
    uint64_t *sizes = new_array(t->totals.slots, sizeof(uint64_t));
    __uint128_t extent[CELL_SIZES] = {0}, peak_extent = 0;
    for (size_t i = 0; i < t->length; i++) {
        trace_op op = t->ops[i];
        if (!changes_live_bytes(op)) continue;
        for (int k = 0; k < CELL_SIZES; k++) {
            extent[k] -= bytes_in_cells(sizes[op.slot], UINT64_C(1) << k);
            extent[k] += bytes_in_cells(op_size(op), UINT64_C(1) << k);
            if (extent[k] > peak_extent) peak_extent = extent[k];
        }
        sizes[op.slot] = op_size(op);
    }
    free(sizes);
    return peak_extent ? (double)t->totals.peak_live / (double)peak_extent : NAN;
}
