#include "harness/passes/kernel_timing.h"

#include "harness/passes/timing.h"
#include "support/memory.h"

#include <sys/mman.h>

typedef struct {
    const trace *t;
    held_block *slots;
} mappings;

static void unmap(held_block *block) {
    if (block->payload) munmap(block->payload, block->size);
    *block = (held_block){0};
}

static bool map_or_remap(held_block *block, size_t size) {
    void *start = block->payload ? mremap(block->payload, block->size, size, MREMAP_MAYMOVE)
                                 : mmap(NULL, size, PROT_READ | PROT_WRITE,
                                        MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
    if (start == MAP_FAILED) return false;
    *block = (held_block){.payload = start, .size = size};
    *(volatile unsigned char *)start = 1;
    return true;
}

static bool create_nothing(void *context, heap *h) {
    (void)context, (void)h;
    return true;
}

static bool replay(void *context, heap *h) {
    (void)h;
    const mappings *m = context;
    for (const trace_op *op = m->t->ops; op < m->t->ops + m->t->length; op++) {
        if (op->kind == OP_FREE) {
            unmap(&m->slots[op->slot]);
        } else if (!op->failed && !map_or_remap(&m->slots[op->slot], replayed_size(*op))) {
            return false;
        }
    }
    return true;
}

static void unmap_leftovers(void *context, heap *h) {
    (void)h;
    const mappings *m = context;
    for (uint32_t slot = 0; slot < m->t->totals.slots; slot++) unmap(&m->slots[slot]);
}

static cell_status time_kernel(worker *w) {
    mappings m = {&w->t, new_pages(w->t.totals.slots * sizeof(held_block))};
    return time_passes(w, &(replayer){&m, create_nothing, replay, unmap_leftovers, NULL});
}

const pass kernel_timing_pass = {"kernel-timing", time_kernel};
