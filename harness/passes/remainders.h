/* Tells of every allocation whether it left a remainder, without a walk for each.
 *
 * In a fully coalesced heap an allocation leaves none just when its block has no free neighbour
 * afterwards. A block's bounds never change, so one walk gives those of all the blocks made since
 * the last, and the operations in between say which neighbours each had at its birth. A walk is
 * needed only before one of these new blocks is freed: with N blocks released at random, about once
 * in sqrt(N) allocations. The number of holes is never used. */
#ifndef HARNESS_PASSES_REMAINDERS_H
#define HARNESS_PASSES_REMAINDERS_H

#include "harness/passes/pieces.h"

enum { MOST_PENDING = 256 };

typedef struct {
    const void *address;
    bool is_free, moved_break;
    hl_block bounds; /* a new block's are known only after the next walk */
} pending_op;

/* Starts as {0}. */
typedef struct {
    uint64_t allocations, remainders;
    /* Holes touched, a block was resized or the walks grew too costly: the counts are void. */
    bool has_given_up;

    piece_list pieces; /* as last walked */
    uint64_t ops, pieces_walked;
    pending_op pending[MOST_PENDING];
    size_t pending_count;
} remainder_ledger;

/* Bracket each operation with the first two, and settle after the last. `block` is the one that
 * the operation frees, or has made. Those that walk return STATUS_OK or the status to stop with. */
cell_status ledger_before(remainder_ledger *ledger, worker *w, const heap *h, trace_op op,
                          const void *block);
void ledger_after(remainder_ledger *ledger, trace_op op, const void *block, bool moved_break);
cell_status ledger_settle(remainder_ledger *ledger, worker *w, const heap *h);

#endif
