#include "harness/passes/equilibrium.h"

#include "harness/explain/census.h"
#include "harness/passes/remainders.h"
#include "support/memory.h"
#include "support/random.h"

enum { FEWEST_PROBES = 100, MOST_PROBES = 3000, BLOCKS_FOR_PROBES = 750000 };
enum { RUNAWAY_HOLES_PER_BLOCK = 8, PROBES_BEFORE_STOPPING = 20 };

typedef struct {
    counted_replay r;
    equilibrium *found;
    remainder_ledger ledger;
    piece_list pieces;
    rng random;
    uint64_t probes_left, allocations_left;
    bool has_run_away;
} observer;

static hole_tally tally_pieces(const piece_list *pieces) {
    hole_tally seen = {.probes = 1};
    uint64_t ends = 0;
    for (const hl_block *piece = pieces->items; piece < pieces->items + pieces->count; piece++) {
        hl_block_kind below = kind_below(pieces, piece), above = kind_above(pieces, piece);
        if (piece->kind == HL_BLOCK_USED) {
            seen.live++;
            seen.by_free_neighbours[(below == HL_BLOCK_FREE) + (above == HL_BLOCK_FREE)]++;
        } else if (piece->kind == HL_BLOCK_FREE) {
            seen.holes++;
            seen.free_bytes += (double)piece->size;
            ends += (unsigned)(below == HL_BLOCK_METADATA) + (above == HL_BLOCK_METADATA);
        }
    }
    uint64_t a = seen.by_free_neighbours[2], b = seen.by_free_neighbours[1];
    seen.unbalanced_probes = 2 * seen.holes != 2 * a + b + ends;
    seen.mean_hole = seen.holes ? seen.free_bytes / (double)seen.holes : 0;
    return seen;
}

static void add_tally(hole_tally *sum, const hole_tally *more) {
    sum->probes += more->probes;
    sum->sparing_probes += more->sparing_probes;
    sum->unbalanced_probes += more->unbalanced_probes;
    sum->live += more->live;
    sum->holes += more->holes;
    for (size_t i = 0; i < LENGTH_OF(sum->by_free_neighbours); i++) {
        sum->by_free_neighbours[i] += more->by_free_neighbours[i];
    }
    sum->free_bytes += more->free_bytes;
    sum->mean_hole += more->mean_hole;
}

static size_t period_of(const observer *o, size_t op_index) {
    return op_index * PERIODS / o->r.w->t.length;
}

static cell_status apply(observer *o, size_t op_index) {
    if (period_of(o, op_index) < WARM_UP_PERIODS) return counted_apply(&o->r, op_index);
    trace_op op = o->r.w->t.ops[op_index];
    const held_block *slot = &o->r.slots[op.slot];
    const void *freed = slot->payload;
    size_t extent = o->r.h.space.extent;
    cell_status status = ledger_before(&o->ledger, o->r.w, &o->r.h, op, freed);
    if (status == STATUS_OK) status = counted_apply(&o->r, op_index);
    if (status != STATUS_OK) return status;
    ledger_after(&o->ledger, op, op.kind == OP_FREE ? freed : slot->payload,
                 o->r.h.space.extent != extent);
    return STATUS_OK;
}

static cell_status probe(observer *o, size_t op_index) {
    worker *w = o->r.w;
    cell_status status = list_pieces(w, &o->r.h, &o->pieces);
    size_t holes_before = count_pieces(&o->pieces, HL_BLOCK_FREE);
    if (status == STATUS_OK) status = apply(o, op_index);
    if (status == STATUS_OK) status = list_pieces(w, &o->r.h, &o->pieces);
    if (status != STATUS_OK) return status;

    hole_tally seen = tally_pieces(&o->pieces);
    seen.sparing_probes = seen.holes >= holes_before;
    hole_tally *period = &o->found->periods[period_of(o, op_index)];
    add_tally(period, &seen);
    if (period_of(o, op_index) >= WARM_UP_PERIODS) add_tally(&o->found->settled, &seen);
    o->has_run_away = seen.holes > RUNAWAY_HOLES_PER_BLOCK * w->t.totals.peak_blocks &&
                      period->probes >= PROBES_BEFORE_STOPPING;
    if (o->has_run_away && o->found->settled.probes < period->probes) o->found->settled = *period;
    return STATUS_OK;
}

/* Every set of that many allocations is equally likely, so no rhythm in the trace can bias it. */
static bool is_chosen_for_probe(observer *o, trace_op op) {
    bool is_chosen =
        op_allocates(op) && rng_below(&o->random, o->allocations_left--) < o->probes_left;
    o->probes_left -= is_chosen;
    return is_chosen;
}

static void plan_probes(observer *o, const trace *t) {
    uint64_t affordable = BLOCKS_FOR_PROBES / larger_of(t->totals.peak_blocks, 1);
    o->probes_left = smaller_of(larger_of(affordable, FEWEST_PROBES), MOST_PROBES);
    o->random = rng_seeded(~o->found->seed); /* a generator may have had the same seed */
    for (size_t i = 0; i < t->length; i++) {
        o->allocations_left += op_allocates(t->ops[i]) && !t->ops[i].failed;
    }
}

static void work_out_p(equilibrium *found, const remainder_ledger *ledger) {
    found->is_p_exact = !ledger->has_given_up && ledger->allocations > 0;
    found->p = found->is_p_exact
                   ? (double)ledger->remainders / (double)ledger->allocations
                   : (double)found->settled.sparing_probes / (double)found->settled.probes;
}

static cell_status observe(worker *w) {
    observer o = {.found = w->data};
    plan_probes(&o, &w->t);
    cell_status status = counted_open(&o.r, w);
    if (status == STATUS_OK) status = worker_create_heap(w, &o.r.h);
    for (size_t i = 0; status == STATUS_OK && !o.has_run_away && i < w->t.length; i++) {
        if (w->t.ops[i].failed) continue;
        status = is_chosen_for_probe(&o, w->t.ops[i]) ? probe(&o, i) : apply(&o, i);
    }
    if (status == STATUS_OK) status = ledger_settle(&o.ledger, w, &o.r.h);
    work_out_p(o.found, &o.ledger);
    return status;
}

const pass equilibrium_pass = {"equilibrium", observe};
