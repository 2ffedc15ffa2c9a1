/* Decodes a trace into a script. */
#include "harness/managed/script.h"

#include "support/memory.h"

typedef struct {
    script s;
    size_t count;
    rare_cue *next_rare;
    uint32_t *next_keeper;
    cue_kind ending; /* what a free becomes */
    size_t *sizes;   /* by root; 0 while it is empty */
} decoder;

static void add_cue(decoder *d, cue_kind kind, uint32_t root, cue operands) {
    operands.kind = kind & 7;
    operands.root = root & (MOST_ROOTS - 1);
    d->s.cues[d->count++] = operands;
}

static void add_rare_cue(decoder *d, trace_op op, uint32_t root) {
    *d->next_rare++ = (rare_cue){op, d->sizes[root]};
    add_cue(d, CUE_RARE, root, (cue){0});
}

static void decode(decoder *d, trace_op op) {
    cue edge = {.other = op.edge.other, .field = op.edge.field};
    cue request = {.size = (uint32_t)replayed_size(op), .references = op_references(op)};
    if (op.kind == OP_COLLECT) {
        add_rare_cue(d, op, d->s.spare);
    } else if (op.kind == OP_STORE) {
        add_cue(d, op.edge.other == NO_SLOT ? CUE_CLEAR : CUE_STORE, op.slot, edge);
    } else if (op.kind == OP_FREE) {
        add_cue(d, d->ending, op.slot, (cue){0});
    } else if (op.kind == OP_LOAD || op.kind == OP_COPY) {
        add_cue(d, op.kind == OP_LOAD ? CUE_LOAD : CUE_COPY, op.slot, edge);
    } else if ((op.kind == OP_ALLOC || op.kind == OP_OBJECT) && op_size(op) <= UINT32_MAX) {
        add_cue(d, CUE_NEW, op.slot, request);
    } else {
        add_rare_cue(d, op, op.slot);
    }
    if (op.kind == OP_COLLECT || op.kind == OP_STORE) return;
    d->sizes[op.slot] = op.kind == OP_FREE ? 0 : replayed_size(op);
}

static void decode_lowered(decoder *d, trace_op op) {
    uint32_t keeper = d->s.spare + 1 + op.slot;
    d->sizes[keeper] = op.kind != OP_FREE;
    if (op.kind == OP_FREE) {
        add_cue(d, CUE_RELEASE, keeper, (cue){0});
    } else {
        *d->next_keeper++ = keeper;
    }
}

static void decode_all(decoder *d, const trace *t, const lowering *frees) {
    for (size_t i = 0, next = 0; i < t->length; i++) {
        if (!t->ops[i].failed) decode(d, t->ops[i]);
        for (; frees && next < frees->plain.length && frees->causes[next] == i; next++) {
            if (!frees->plain.ops[next].failed) decode_lowered(d, frees->plain.ops[next]);
        }
    }
    d->s.length = d->count;
    for (uint32_t root = 0; root < d->s.mutator.root_count; root++) {
        if (d->sizes[root]) add_cue(d, root > d->s.spare ? CUE_RELEASE : d->ending, root, (cue){0});
    }
    d->s.length_with_cleanup = d->count;
}

script script_new(const trace *t, const allocator *code) {
    bool is_told_frees = !code->table.managed || (code->managed.flags & HL_EXPLICIT_FREE);
    const lowering *frees = is_told_frees ? t->lowered : NULL;
    size_t lowered_length = frees ? frees->plain.length : 0;
    size_t root_count = (size_t)t->totals.slots + 1 + (frees ? frees->plain.totals.slots : 0);
    if (root_count > MOST_ROOTS) give_up("the workload has too many objects alive at once");

    decoder d = {.ending = is_told_frees && !frees ? CUE_RELEASE : CUE_DROP};
    d.s = (script){
        .cues = new_pages((t->length + lowered_length + root_count) * sizeof(cue)),
        .rare_cues = d.next_rare = new_pages(t->length * sizeof(rare_cue)),
        .keepers = d.next_keeper = frees ? new_pages(lowered_length * sizeof(uint32_t)) : NULL,
        .spare = t->totals.slots,
        .mutator = {.struct_size = sizeof(hl_mutator),
                    .roots = new_pages(root_count * sizeof(void *)),
                    .root_count = root_count},
    };
    d.sizes = new_pages(root_count * sizeof(size_t));
    decode_all(&d, t, frees);
    free_pages(d.sizes, root_count * sizeof(size_t));
    touch_pages(d.s.mutator.roots, root_count * sizeof(void *));
    return d.s;
}

void script_collapse(script *s, void *only_block) {
    s->null = only_block;
    const rare_cue *rare = s->rare_cues;
    rare_cue *kept = s->rare_cues;
    for (cue *c = s->cues; c < s->cues + s->length; c++) {
        if (c->kind == CUE_RARE && rare++->op.kind == OP_COLLECT) {
            *kept++ = rare[-1];
        } else if (c->kind == CUE_RARE || c->kind == CUE_NEW) {
            *c = (cue){.kind = CUE_NEW, .root = c->root, .size = sizeof(void *), .references = 1};
        } else {
            c->field = 0;
        }
    }
}
