/* Times the harness's replay loop beside the least that anyone could write by hand, on an
 * allocator that does nothing, where any overhead shows most. usage: loop_cost WORKLOAD... */
#include "harness/plan.h"
#include "harness/statistics.h"
#include "support/clock.h"
#include "support/memory.h"
#include "workloads/workload.h"

#include <math.h>
#include <stdio.h>
#include <stdlib.h>

enum { PASSES = 101 };

typedef struct {
    uint32_t kind, slot, size, alignment;
} plain_op;

static __attribute__((noinline)) void
replay_by_hand(const plain_op *ops, size_t count, const hl_allocator *a, void *self, char **slots) {
    for (const plain_op *op = ops; op < ops + count; op++) {
        if (op->kind == OP_FREE) {
            a->free(self, slots[op->slot]);
        } else {
            char *block = op->kind == OP_ALLOC     ? a->alloc(self, op->size)
                          : op->kind == OP_REALLOC ? a->realloc(self, slots[op->slot], op->size)
                          : op->kind == OP_ZEROED  ? a->alloc_zeroed(self, op->size)
                                                  : a->alloc_aligned(self, op->alignment, op->size);
            *block = 1;
            slots[op->slot] = block;
        }
    }
}

static double ratio_on(const char *name, const trace *t, heap *h) {
    plain_op *ops = new_array(t->length, sizeof *ops);
    char **slots = new_array(t->totals.slots, sizeof *slots);
    for (size_t i = 0; i < t->length; i++) {
        ops[i] = (plain_op){t->ops[i].kind, t->ops[i].slot, (uint32_t)t->ops[i].size,
                            (uint32_t)op_alignment(t->ops[i])};
    }
    plan p = plan_new(t, &h->code);

    double ours[PASSES];
    double by_hand[PASSES];
    for (size_t i = 0; i < PASSES; i++) {
        double start = seconds_now();
        plan_replay(&p, h);
        double middle = seconds_now();
        replay_by_hand(ops, t->length, &h->code.table, h->self, slots);
        by_hand[i] = (seconds_now() - middle) * 1e9 / (double)t->length;
        ours[i] = (middle - start) * 1e9 / (double)t->length;
    }
    double ratio = median_of(ours, PASSES) / median_of(by_hand, PASSES);
    printf("%-14s heaplab %5.2f ns/op, by hand %5.2f: %.2f\n", name, median_of(ours, PASSES),
           median_of(by_hand, PASSES), ratio);
    free(ops);
    free(slots);
    return ratio;
}

int main(int argc, char **argv) {
    allocator empty;
    allocator_load_empty(&empty);
    heap h;
    problem why;
    if (!heap_open(&h, &empty, MIB, ARENA_PLAIN, &why) || !heap_create(&h)) give_up("%s", why.text);

    double log_sum = 0;
    for (int i = 1; i < argc; i++) {
        trace t;
        if (!workload_load(argv[i], &t, &why)) give_up("%s", why.text);
        log_sum += log(ratio_on(argv[i], &t, &h));
        trace_free(&t);
    }
    printf("geometric mean %.2f (target: at most 1.10)\n", exp(log_sum / (argc - 1)));
    return 0;
}
