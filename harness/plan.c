#include "harness/plan.h"

#include "support/memory.h"

#define SPECIALISED static inline __attribute__((always_inline))

typedef enum {
    STEP_FREE,
    STEP_ALLOC,
    STEP_REALLOC,
    STEP_ZEROED,
    STEP_ALIGNED,
    STEP_LONG,
    STEP_END
} step_kind;
enum { KIND_BITS = 3, KIND_MASK = (1 << KIND_BITS) - 1 };

/* An aligned step keeps its alignment's logarithm below its size. */
enum { ALIGNMENT_BITS = 6, ALIGNMENT_MASK = (1 << ALIGNMENT_BITS) - 1 };

_Static_assert(1 << KIND_BITS == sizeof(void *), "without its kind, a slot is a byte offset");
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
    if (op.kind == OP_ALIGNED && table->alloc_aligned && op.size <= UINT32_MAX >> ALIGNMENT_BITS) {
        return STEP_ALIGNED;
    }
    if (op.kind == OP_REALLOC && table->realloc && before.alignment == 1) return STEP_REALLOC;
    return STEP_LONG;
}

static step step_for(trace_op op, step_kind kind) {
    uint32_t size = (uint32_t)replayed_size(op);
    if (kind == STEP_ALIGNED) size = size << ALIGNMENT_BITS | op.alignment_log2;
    return (step){size, op.slot << KIND_BITS | kind};
}

plan plan_new(const trace *t, const allocator *code) {
    size_t slot_count = t->totals.slots;
    plan p = {
        .steps = new_pages((t->length + 1) * sizeof(step)),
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
        p.steps[p.length++] = step_for(op, kind);
        if (kind == STEP_LONG) *next_long++ = (long_step){op, before.size, before.alignment};
        history[op.slot] = (slot_history){op.kind == OP_FREE ? 0 : replayed_size(op),
                                          code->table.alloc_aligned ? 1 : op_alignment(op)};
    }
    p.steps[p.length] = (step){.slot_and_kind = STEP_END};
    for (uint32_t slot = 0; slot < slot_count; slot++) {
        if (history[slot].size > 0) p.leftovers[p.leftover_count++] = slot;
    }
    free_pages(history, slot_count * sizeof *history);
    touch_pages(p.slots, slot_count * sizeof(unsigned char *));
    return p;
}

/* A slot keeps what the allocator returned, so freeing a block that the stand-in aligned is an
 * ordinary step. */
static bool take_long_step(heap *h, const long_step *s, unsigned char **slot) {
    held_block block = {.origin = *slot, .size = s->old_size};
    if (s->op.kind == OP_REALLOC) block.payload = *slot + padding_before(*slot, s->old_alignment);
    if (!heap_apply(h, s->op, &block)) return false;
    *block.payload = 1;
    *slot = block.origin;
    return true;
}

/* The allocator's entry points, copied so that no call goes through a second pointer. */
typedef struct {
    hl_allocator table;
    malloc_functions system;
    void *self;
} entry_points;

SPECIALISED void *take_rare_step(const entry_points *to, bool is_system, step s, void *old) {
    step_kind kind = s.slot_and_kind & KIND_MASK;
    if (kind == STEP_REALLOC) {
        return is_system ? to->system.realloc(old, s.size)
                         : to->table.realloc(to->self, old, s.size);
    }
    if (kind == STEP_ZEROED) {
        return is_system ? to->system.calloc(1, s.size) : to->table.alloc_zeroed(to->self, s.size);
    }
    size_t alignment = (size_t)1 << (s.size & ALIGNMENT_MASK);
    size_t size = s.size >> ALIGNMENT_BITS;
    return is_system ? to->system.memalign(alignment, size)
                     : to->table.alloc_aligned(to->self, alignment, size);
}

/* The timed loop. Everything that it needs is in locals, since the compiler must assume that each
 * call changes all other memory. */
SPECIALISED bool replay(const plan *p, heap *h, bool is_system) {
    const entry_points to = {h->code.table, is_system ? *h->code.system : (malloc_functions){0},
                             h->self};
    char *slots = (char *)p->slots;
    const long_step *next_long = p->long_steps;

    for (const step *s = p->steps;; s++) {
        unsigned char **slot =
            (unsigned char **)(slots + (s->slot_and_kind & ~(uint32_t)KIND_MASK));
        step_kind kind = s->slot_and_kind & KIND_MASK;
        unsigned char *block;
        if (kind == STEP_FREE) {
            is_system ? to.system.free(*slot) : to.table.free(to.self, *slot);
            continue;
        }
        if (__builtin_expect(kind == STEP_ALLOC, true)) {
            block = is_system ? to.system.malloc(s->size) : to.table.alloc(to.self, s->size);
        } else if (kind < STEP_LONG) {
            block = take_rare_step(&to, is_system, *s, *slot);
        } else if (kind == STEP_LONG && take_long_step(h, next_long++, slot)) {
            continue;
        } else {
            return kind == STEP_END;
        }
        if (__builtin_expect(!block, false)) return false;
        *block = 1;
        *slot = block;
    }
}

/* Aligned, so that the loop's speed does not depend on what else is linked before it. */
#define TIMED_LOOP static __attribute__((noinline, aligned(64)))

TIMED_LOOP bool replay_on_system(const plan *p, heap *h) {
    return replay(p, h, true);
}

TIMED_LOOP bool replay_on_plugin(const plan *p, heap *h) {
    return replay(p, h, false);
}

bool plan_replay(const plan *p, heap *h) {
    return h->code.system ? replay_on_system(p, h) : replay_on_plugin(p, h);
}

void plan_free_leftovers(const plan *p, heap *h) {
    for (size_t i = 0; i < p->leftover_count; i++) {
        h->code.table.free(h->self, p->slots[p->leftovers[i]]);
    }
}
