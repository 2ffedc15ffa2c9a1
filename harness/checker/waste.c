#include "harness/checker/checker.h"

#include "support/memory.h"
#include "support/numbers.h"

#include <inttypes.h>

enum { YOUNG_REQUESTS = 32, SMALLEST_CLASS = 16 };

/* Doubling, and a split's leftovers, can leave fewer blocks than there once were places. */
enum { PLACES_PER_LIVE_BLOCK = 4 };

/* Up to the default capacity: beyond it, a heap with 32-bit offsets may be right to decline. */
bool check_create_refusal(checker *c) {
    size_t capacity = c->h->space.abi.capacity;
    return !c->settings.is_fuzzing || capacity < GIB || capacity > 4 * GIB ||
           checker_flag(c, INVARIANT_REFUSAL, "it returned NULL for an arena of %s",
                        bytes_in_words(capacity).text);
}

/* One that declares max_size may have a few fixed holes, and give any of them to any request. */
static bool may_have_run_out_of_holes(const checker *c, uint64_t size) {
    uint64_t largest = c->h->code.table.max_size, grants = c->waste.grants;
    uint64_t extent = c->h->space.extent;
    if (largest == 0 || grants == 0) return false;
    return size > SMALLEST_CLASS || grants > 4 ||
           (extent >= largest && extent <= 2 * grants * (largest + 16 * KIB));
}

static bool check_refusal(checker *c, trace_op op) {
    const waste_ledger *ledger = &c->waste;
    size_t capacity = c->h->space.abi.capacity, largest = c->h->code.table.max_size;
    uint64_t size = replayed_size(op);
    bool is_young = ledger->requests <= YOUNG_REQUESTS && ledger->bytes_asked <= YOUNG_BYTES;
    if (!is_young || capacity < VAST_ARENA || size > YOUNG_BYTES || op.kind == OP_ALIGNED ||
        (largest && size > largest) || may_have_run_out_of_holes(c, size)) {
        return true;
    }
    return checker_flag(c, INVARIANT_REFUSAL,
                        "a request for %" PRIu64 " bytes was refused in an arena of %s, when only "
                        "%" PRIu64 " bytes had been asked for before it",
                        size, bytes_in_words(capacity).text, ledger->bytes_asked - size);
}

static bool check_reuse(checker *c, trace_op op) {
    const request_run *run = &c->waste.run;
    if (c->h->code.table.flags & HL_NO_REUSE || op.kind > OP_ZEROED || op.size != run->size ||
        run->places < c->settings.reuse_patience + PLACES_PER_LIVE_BLOCK * run->live) {
        return true;
    }
    return checker_flag(c, INVARIANT_REUSE,
                        "a request for %" PRIu64 " bytes was refused, yet since operation %" PRIu64
                        " such blocks have had %" PRIu64 " separate places, and %" PRIu64
                        " of them are still live",
                        op.size, run->began_at, run->places, run->live);
}

static void note_place(request_run *run, const shadow_block *block) {
    if (run->places == 0) run->low = run->high = block_start(block);
    run->places += block_start(block) >= run->high || block_end(block) <= run->low;
    run->low = smaller_of(run->low, block_start(block));
    run->high = larger_of(run->high, block_end(block));
    run->live++;
}

static void follow_run(checker *c, trace_op op, uint64_t was_born_at) {
    request_run *run = &c->waste.run;
    bool is_of_run = run->size > 0 && was_born_at >= run->began_at;
    if (op.kind == OP_FREE) {
        run->live -= is_of_run;
    } else if (op.kind <= OP_ZEROED && op.slot != NO_SLOT) {
        if (op.size != run->size) *run = (request_run){.size = op.size, .began_at = c->op_number};
        note_place(run, &c->slots[op.slot]);
    } else if (op.kind != OP_REALLOC || !is_of_run || op.size != 2 * run->size) {
        *run = (request_run){0};
    }
}

bool check_waste(checker *c, trace_op op, op_outcome outcome, uint64_t was_born_at) {
    waste_ledger *ledger = &c->waste;
    if (!c->settings.is_fuzzing || outcome == OP_SKIPPED || !heap_has_arena(c->h)) return true;
    /* A request that no heap could serve is no reason to have less for the next. */
    if (op_size(op) > 0 && op_size(op) <= c->h->space.abi.capacity) {
        uint64_t padding = op_alignment(op) - 1;
        ledger->requests++;
        ledger->bytes_asked = saturating_sum(ledger->bytes_asked, op_size(op) + padding);
        ledger->grants += outcome == OP_DONE;
    }
    if (outcome == OP_REFUSED) return check_refusal(c, op) && check_reuse(c, op);
    if (!heap_is_managed(c->h)) follow_run(c, op, was_born_at);
    return true;
}
