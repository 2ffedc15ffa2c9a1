#include "harness/plan.h"

#include "support/memory.h"

#include <string.h>

#define SPECIALISED static inline __attribute__((always_inline))

typedef enum { STEP_ALLOC, STEP_FREE, STEP_REALLOC, STEP_ZEROED, STEP_LONG } step_kind;
enum { KIND_BITS = 3, KIND_MASK = (1 << KIND_BITS) - 1 };

_Static_assert(TRACE_MAX_OPS <= UINT32_MAX >> KIND_BITS, "every slot must fit beside the kind");

typedef struct {
    size_t size; /* 0 while the slot is empty */
    size_t alignment;
} slot_history;

static step_kind kind_for(trace_op op, slot_history before, const hl_allocator *table) {
    if (op.kind == OP_FREE) return STEP_FREE;
    if (op_size(op) > UINT32_MAX) return STEP_LONG;
    if (op.kind == OP_ALLOC) return STEP_ALLOC;
    if (op.kind == OP_ZEROED && table->alloc_zeroed) return STEP_ZEROED;
    if (op.kind == OP_REALLOC && table->realloc && before.alignment == 1) return STEP_REALLOC;
    return STEP_LONG;
}

plan plan_new(const trace *t, const allocator *code) {
    size_t slot_count = t->totals.slots;
    plan p = {
        .steps = new_pages(t->length * sizeof(step)),
        .long_steps = new_pages(t->length * sizeof(long_step)),
        .leftovers = new_pages(slot_count * sizeof(uint32_t)),
        .slots = new_pages(slot_count * sizeof(unsigned char *)),
    };
    slot_history *history = new_pages(slot_count * sizeof *history);
    long_step *next_long = p.long_steps;
    for (size_t i = 0; i < t->length; i++) {
        trace_op op = t->ops[i];
        if (op.failed) continue;
        slot_history before = history[op.slot];
        step_kind kind = kind_for(op, before, &code->table);
        p.steps[p.length++] = (step){(uint32_t)replayed_size(op), op.slot << KIND_BITS | kind};
        if (kind == STEP_LONG) *next_long++ = (long_step){op, before.size, before.alignment};
        history[op.slot] = (slot_history){op.kind == OP_FREE ? 0 : replayed_size(op),
                                          code->table.alloc_aligned ? 1 : op_alignment(op)};
    }
    for (uint32_t slot = 0; slot < slot_count; slot++) {
        if (history[slot].size > 0) p.leftovers[p.leftover_count++] = slot;
    }
    free_pages(history, slot_count * sizeof *history);
    touch_pages(p.slots, slot_count * sizeof(unsigned char *));
    return p;
}

/* A slot keeps what the allocator returned, so freeing a block that the stand-in aligned is an
 * ordinary step. */
static __attribute__((noinline)) bool take_long_step(heap *h, const long_step *s,
                                                     unsigned char **slot) {
    const malloc_functions *system = h->code.system;
    held_block block = {0};
    if (s->op.kind == OP_ALIGNED && system && system->memalign) {
        block.payload = block.origin = system->memalign(op_alignment(s->op), replayed_size(s->op));
        if (!block.payload) return false;
    } else {
        if (s->op.kind == OP_REALLOC) {
            block =
                (held_block){*slot + padding_before(*slot, s->old_alignment), *slot, s->old_size};
        }
        if (!heap_apply(h, s->op, &block)) return false;
    }
    *block.payload = 1;
    *slot = block.origin;
    return true;
}

/* The timed loop. Everything that it needs is in locals, since the compiler must assume that each
 * call changes all other memory. */
SPECIALISED bool replay(const plan *p, heap *h, bool is_system) {
    const hl_allocator table = h->code.table;
    const malloc_functions system = is_system ? *h->code.system : (malloc_functions){0};
    void *self = h->self;
    unsigned char **slots = p->slots;
    const long_step *next_long = p->long_steps;

    for (const step *s = p->steps, *end = s + p->length; s < end; s++) {
        unsigned char **slot = &slots[s->slot_and_kind >> KIND_BITS];
        step_kind kind = s->slot_and_kind & KIND_MASK;
        unsigned char *block;
        if (kind == STEP_ALLOC) {
            block = is_system ? system.malloc(s->size) : table.alloc(self, s->size);
        } else if (__builtin_expect(kind == STEP_FREE, true)) {
            is_system ? system.free(*slot) : table.free(self, *slot);
            continue;
        } else if (kind == STEP_REALLOC) {
            block =
                is_system ? system.realloc(*slot, s->size) : table.realloc(self, *slot, s->size);
        } else if (kind == STEP_ZEROED) {
            block = is_system ? system.calloc(1, s->size) : table.alloc_zeroed(self, s->size);
        } else {
            if (!take_long_step(h, next_long++, slot)) return false;
            continue;
        }
        if (__builtin_expect(!block, false)) return false;
        *block = 1;
        *slot = block;
    }
    return true;
}

bool plan_replay(const plan *p, heap *h) {
    return h->code.system ? replay(p, h, true) : replay(p, h, false);
}

void plan_free_leftovers(const plan *p, heap *h) {
    for (size_t i = 0; i < p->leftover_count; i++) {
        h->code.table.free(h->self, p->slots[p->leftovers[i]]);
    }
}
