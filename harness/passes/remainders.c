#include "harness/passes/remainders.h"

enum { AFFORDABLE_PIECES_PER_OP = 200, AFFORDABLE_PIECES_AT_FIRST = 1000000 };

typedef enum { BELOW, ABOVE } side;

static bool touches(const hl_block *block, side where, const hl_block *other) {
    return where == BELOW ? piece_end(other) == block->start : other->start == piece_end(block);
}

/* The first later operation at that edge shows what lay there: a block is born only in free memory,
 * and freed only if it was in use. If there was none, the same lies there now. */
static bool had_hole_beside(const remainder_ledger *ledger, const pending_op *birth, side where) {
    for (const pending_op *op = birth + 1; op < ledger->pending + ledger->pending_count; op++) {
        if (touches(&birth->bounds, where, &op->bounds)) return !op->is_free;
    }
    const hl_block *now = piece_around(&ledger->pieces, birth->address);
    return (where == BELOW ? kind_below : kind_above)(&ledger->pieces, now) == HL_BLOCK_FREE;
}

static bool has_touching_holes(const piece_list *pieces) {
    bool any = false;
    for (const hl_block *piece = pieces->items; piece < pieces->items + pieces->count; piece++) {
        any |= piece->kind == HL_BLOCK_FREE && kind_below(pieces, piece) == HL_BLOCK_FREE;
    }
    return any;
}

/* An allocation that raises the break was not served from a hole, so it is left out. */
static void count_pending(remainder_ledger *ledger) {
    pending_op *end = ledger->pending + ledger->pending_count;
    for (pending_op *op = ledger->pending; op < end; op++) {
        if (!op->is_free) op->bounds = *piece_around(&ledger->pieces, op->address);
    }
    for (const pending_op *op = ledger->pending; op < end; op++) {
        if (op->is_free || op->moved_break) continue;
        ledger->allocations++;
        ledger->remainders +=
            had_hole_beside(ledger, op, BELOW) || had_hole_beside(ledger, op, ABOVE);
    }
    ledger->pending_count = 0;
}

cell_status ledger_settle(remainder_ledger *ledger, worker *w, const heap *h) {
    if (ledger->has_given_up) return STATUS_OK;
    cell_status status = list_pieces(w, h, &ledger->pieces);
    if (status != STATUS_OK) return status;
    count_pending(ledger);
    ledger->pieces_walked += ledger->pieces.count;
    uint64_t affordable = AFFORDABLE_PIECES_AT_FIRST + ledger->ops * AFFORDABLE_PIECES_PER_OP;
    ledger->has_given_up =
        ledger->pieces_walked > affordable || has_touching_holes(&ledger->pieces);
    return STATUS_OK;
}

static bool is_new(const remainder_ledger *ledger, const void *block) {
    bool found = false;
    for (size_t i = 0; i < ledger->pending_count; i++) found |= ledger->pending[i].address == block;
    return found;
}

cell_status ledger_before(remainder_ledger *ledger, worker *w, const heap *h, trace_op op,
                          const void *block) {
    ledger->has_given_up |= op.kind == OP_REALLOC;
    if (ledger->has_given_up) return STATUS_OK;
    bool is_due = ledger->ops++ == 0 || ledger->pending_count == MOST_PENDING ||
                  (op.kind == OP_FREE && is_new(ledger, block));
    return is_due ? ledger_settle(ledger, w, h) : STATUS_OK;
}

void ledger_after(remainder_ledger *ledger, trace_op op, const void *block, bool moved_break) {
    if (ledger->has_given_up) return;
    pending_op *entry = &ledger->pending[ledger->pending_count++];
    *entry = (pending_op){block, .is_free = op.kind == OP_FREE, .moved_break = moved_break};
    if (entry->is_free) entry->bounds = *piece_around(&ledger->pieces, block);
}
