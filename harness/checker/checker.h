/* The checker: performs operations on a heap and judges each from outside, believing nothing that
 * the allocator says. It serves `check`, `run`, the fuzzers and the tests, and never calls malloc.
 *
 * Every operation has its block and that block's neighbours checked. An audit checks the whole
 * heap: every payload, `walk`, and the allocator's own `check`.
 *
 * A managed heap also takes the operations of object graphs, and is audited after each collection
 * (see managed.h). */
#ifndef HARNESS_CHECKER_CHECKER_H
#define HARNESS_CHECKER_CHECKER_H

#include "harness/checker/invariants.h"
#include "harness/checker/managed.h"
#include "harness/checker/payload_copy.h"
#include "harness/checker/shadow.h"
#include "harness/checker/waste.h"

#define AUDIT_ALWAYS UINT64_MAX

typedef struct {
    invariant_set ignored;
    /* Each operation pays for auditing this many blocks, and an audit is made as soon as it is
     * paid for. Checking thus stays linear in the trace's length. */
    uint64_t audit_effort;
    /* A collection brings on an audit only if that is nearly paid for, and not every time. */
    bool samples_collections;
    /* About how many are alive at once, if known. It spaces out the searches for dead cycles. */
    uint64_t expected_objects;
    /* For a fuzzer and for replaying its findings. Large payloads are only sampled, refusals are
     * judged, and damage ends the replay even if its invariant is ignored. */
    bool is_fuzzing;
    /* How many freed blocks a heap may hold back, as a quarantine does, while it refuses. */
    uint64_t reuse_patience;
    /* A real program owns the payloads, so they are only compared across each realloc. The caller
     * then stands in for a missing realloc. */
    bool leaves_payloads;
} checker_settings;

static inline checker_settings fuzzing_settings(invariant_set ignored, uint64_t audit_effort) {
    return (checker_settings){ignored, audit_effort, .is_fuzzing = true, .reuse_patience = 128};
}

/* For threads that share the checker: see threads/checking.h. Each call to the allocator about a
 * block comes between these two, and other threads may use the checker meanwhile. */
typedef struct checker checker;
typedef struct {
    void (*step_out)(checker *c);
    void (*step_in)(checker *c);
} checker_company;

struct checker {
    heap *h;
    checker_settings settings;
    shadow blocks;
    shadow_block *slots;
    size_t slot_count;
    managed_shadow managed; /* in place of `blocks` and `slots`, for a managed heap */
    uint64_t op_number;     /* of the operation in hand; the first is 1 */
    uint64_t audit_credit, last_audit, pieces_walked;
    waste_ledger waste;
    payload_copy before_realloc;
    finding found;
    const checker_company *company; /* NULL for one thread */
    size_t transit_slot;            /* for the new block, when a realloc is stood in for */
};

typedef enum {
    OP_DONE,
    OP_REFUSED, /* the allocator returned NULL and harmed nothing */
    OP_SKIPPED, /* its block had been refused, or it names a field that is null or absent */
    OP_BROKE,   /* see `found` */
} op_outcome;

/* The heap is open, in a guarded arena, and not yet created. Closing the checker destroys a
 * managed heap, whose roots go with it. An open checker must not be moved. */
void checker_open(checker *c, heap *h, size_t slot_count, checker_settings settings);
void checker_close(checker *c);

op_outcome checker_create_heap(checker *c);

/* A request marked as failed may also succeed. A new block is then checked and freed again. */
op_outcome checker_apply(checker *c, trace_op op);

/* What the shadow graph has in a slot, for choosing the next operation on a managed heap. */
uint32_t checker_references(const checker *c, uint32_t slot);
bool checker_field_is_set(const checker *c, uint32_t slot, uint32_t field);

/* These return false on a finding. */
bool checker_audit(checker *c);
bool checker_free_all(checker *c);

/* For the checker's own files. Records a finding and returns false, unless the rule is ignored. */
bool checker_flag(checker *c, invariant rule, const char *format, ...) PRINTF_LIKE(3);
bool checker_ignores(const checker *c, invariant rule);
bool check_payload(checker *c, const shadow_block *block, size_t from, size_t to, invariant rule);
bool audit_if_collected(checker *c);
bool check_walk(checker *c);
bool check_create_refusal(checker *c);

/* `was_born_at` is of the block that the operation freed or resized. */
bool check_waste(checker *c, trace_op op, op_outcome outcome, uint64_t was_born_at);

/* Checks that the pieces of a walk tile the heap, and has the contents of each checked. */
typedef bool piece_check(void *context, const hl_block *piece);
bool checker_can_walk(const checker *c);
bool walk_pieces(checker *c, piece_check *check_contents, void *context);

typedef struct {
    char text[128];
} block_words;

block_words place_in_words(const checker *c, uintptr_t address);
block_words block_in_words(const checker *c, const shadow_block *block);

#endif
