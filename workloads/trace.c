#include "workloads/trace.h"

#include "support/memory.h"
#include "support/random.h"

#include <stdlib.h>

void trace_free(trace *t) {
    if (t->lowered) {
        trace_free(&t->lowered->plain);
        free(t->lowered->causes);
        free(t->lowered);
    }
    free_pages(t->ops, t->capacity * sizeof(trace_op));
    free(t->setup.allocator);
    free(t->setup.options);
    free(t->setup.ignored);
    free(t->setup.finding);
    *t = (trace){0};
}

uint64_t trace_hash(const trace *t) {
    uint64_t hash = t->length;
    for (size_t i = 0; i < t->length; i++) {
        trace_op op = t->ops[i];
        uint64_t rest = op.slot | (uint64_t)op.thread << 32 | (uint64_t)op.kind << 48 |
                        (uint64_t)op.alignment_log2 << 56 | (uint64_t)op.failed << 62;
        hash = scramble(scramble(hash + op.size) + rest);
    }
    return hash;
}
