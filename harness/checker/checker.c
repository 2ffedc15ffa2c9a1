#include "harness/checker/checker.h"

#include "harness/checker/managed_parts.h"
#include "harness/checker/pattern.h"
#include "support/memory.h"
#include "support/random.h"

#include <inttypes.h>
#include <string.h>

/* A stray write nearly always lands this close to the block being worked on. Audits see the rest.
 */
enum { NEIGHBOUR_BYTES = 64 };

/* Comparing this many payload bytes costs an audit about as much as visiting one block. */
enum { BYTES_PER_AUDITED_BLOCK = 128 };

/* Rereading more than this on each realloc in place would make a growing buffer quadratic. */
#define REREAD_IN_PLACE (16 * KIB)

/* Two spare slots follow the trace's: for a block in transit, and for one that was meant to fail.
 */
enum { SPARE_SLOTS = 2 };

void checker_open(checker *c, heap *h, size_t slot_count, checker_settings settings) {
    *c = (checker){.h = h, .settings = settings, .slot_count = slot_count + SPARE_SLOTS};
    c->transit_slot = c->slot_count - 1;
    if (heap_is_managed(h)) {
        managed_open(c, slot_count);
    } else {
        c->slots = new_pages(c->slot_count * sizeof(shadow_block));
    }
}

void checker_close(checker *c) {
    if (c->managed.held) managed_close(c);
    free_pages(c->slots, c->slot_count * sizeof(shadow_block));
    c->slots = NULL;
    payload_copy_free(&c->before_realloc);
}

static bool is_live(const shadow_block *block) {
    return block->held.payload != NULL;
}

static void before_call(checker *c) {
    if (c->company) c->company->step_out(c);
}

/* `removed` has left the shadow, or is NULL. Other threads may have changed its neighbours. */
static void after_call(checker *c, shadow_block *removed) {
    if (!c->company) return;
    c->company->step_in(c);
    if (removed) shadow_locate(&c->blocks, removed);
}

static size_t ask_usable_size(checker *c, const shadow_block *block) {
    before_call(c);
    size_t usable = c->h->code.table.usable_size(c->h->self, block->held.origin);
    after_call(c, NULL);
    return usable;
}

static void fill_payload(const checker *c, const shadow_block *block, size_t from, size_t to) {
    if (c->settings.leaves_payloads) return;
    (c->settings.is_fuzzing ? pattern_fill_sample : pattern_fill)(block->held.payload, block->seed,
                                                                  from, to);
}

static size_t first_wrong_byte(const checker *c, const shadow_block *block, size_t from, size_t to,
                               invariant rule) {
    if (!c->settings.leaves_payloads) {
        return (c->settings.is_fuzzing ? pattern_sample_mismatch : pattern_mismatch)(
            block->held.payload, block->seed, from, to);
    }
    /* A realloc's check may come in pieces. The copy is compared once, with the last of them. */
    bool was_copied = rule == INVARIANT_REALLOC || rule == INVARIANT_FAILED_CALL;
    if (!was_copied || from == to || to < c->before_realloc.size) return to;
    return payload_copy_mismatch(&c->before_realloc, block->held.payload);
}

bool check_payload(checker *c, const shadow_block *block, size_t from, size_t to, invariant rule) {
    size_t wrong = first_wrong_byte(c, block, from, to, rule);
    if (wrong >= to) return true;
    c->found.address = (uintptr_t)block->held.payload + wrong;
    return checker_flag(c, rule, "byte %zu of %s %s", wrong, block_in_words(c, block).text,
                        rule == INVARIANT_REALLOC ? "was not kept" : "has changed");
}

static bool check_bounds(checker *c, const shadow_block *block) {
    if (!heap_has_arena(c->h)) {
        return block_end(block) >= block_start(block) ||
               checker_flag(c, INVARIANT_BOUNDS, "%s runs past the end of the address space",
                            block_in_words(c, block).text);
    }
    size_t extent = c->h->space.extent;
    size_t offset = block_start(block) - (uintptr_t)c->h->space.abi.base;
    return (offset <= extent && block->usable <= extent - offset) ||
           checker_flag(c, INVARIANT_BOUNDS, "%s is not inside the heap, whose break is at %zu",
                        block_in_words(c, block).text, extent);
}

/* The break may have been lowered over the block, so its bounds come before its bytes. */
static bool check_survives(checker *c, const shadow_block *block, size_t from, size_t to,
                           invariant rule) {
    return check_bounds(c, block) && check_payload(c, block, from, to, rule);
}

static bool check_whole(checker *c, const shadow_block *block, invariant rule) {
    return check_survives(c, block, 0, patterned_size(block), rule);
}

static bool check_neighbours(checker *c, const shadow_block *block) {
    const shadow_block *lower = block->lower;
    const shadow_block *higher = block->higher;
    if (lower) {
        size_t size = patterned_size(lower);
        size_t from = size - smaller_of(size, NEIGHBOUR_BYTES);
        if (!check_survives(c, lower, from, size, INVARIANT_PAYLOAD)) return false;
    }
    return !higher ||
           check_survives(c, higher, 0, smaller_of(patterned_size(higher), NEIGHBOUR_BYTES),
                          INVARIANT_PAYLOAD);
}

static bool check_alignment(checker *c, const shadow_block *block, trace_op op) {
    const hl_allocator *table = &c->h->code.table;
    size_t alignment = natural_alignment(table->alignment, heap_request_size(c->h, op));
    if (table->alloc_aligned) alignment = larger_of(alignment, op_alignment(op));
    return block_start(block) % alignment == 0 ||
           checker_flag(c, INVARIANT_ALIGNMENT, "%s is not aligned to %zu",
                        block_in_words(c, block).text, alignment);
}

static bool check_apart(checker *c, const shadow_block *low, const shadow_block *high) {
    return !low || !high || block_end(low) <= block_start(high) ||
           checker_flag(c, INVARIANT_OVERLAP, "%s overlaps %s", block_in_words(c, low).text,
                        block_in_words(c, high).text);
}

static bool learn_usable_size(checker *c, shadow_block *block) {
    const heap *h = c->h;
    if (!h->code.table.usable_size || checker_ignores(c, INVARIANT_USABLE_SIZE)) return true;
    size_t usable = ask_usable_size(c, block);
    if (usable < block->usable) {
        return checker_flag(c, INVARIANT_USABLE_SIZE, "usable_size gives %zu for %s", usable,
                            block_in_words(c, block).text);
    }
    block->usable = usable;
    return check_bounds(c, block);
}

static bool check_still_usable(checker *c, const shadow_block *block, invariant rule) {
    const heap *h = c->h;
    if (!h->code.table.usable_size || checker_ignores(c, INVARIANT_USABLE_SIZE)) return true;
    size_t usable = ask_usable_size(c, block);
    return usable >= block->usable || checker_flag(c, rule, "usable_size has fallen to %zu for %s",
                                                   usable, block_in_words(c, block).text);
}

/* Enters what the allocator returned into the shadow. Nothing reads or writes it before this. */
static bool admit(checker *c, shadow_block *block, held_block held, trace_op op) {
    block->held = held;
    block->usable = heap_request_size(c->h, op);
    block->born_at = c->op_number;
    if (!check_bounds(c, block) || !check_alignment(c, block, op) || !learn_usable_size(c, block)) {
        return false;
    }
    shadow_insert(&c->blocks, block);
    return check_apart(c, block->lower, block) && check_apart(c, block, block->higher) &&
           check_neighbours(c, block);
}

static bool check_zeroed(checker *c, const shadow_block *block) {
    const unsigned char *bytes = block->held.payload;
    if (bytes[0] == 0 && memcmp(bytes, bytes + 1, block->held.size - 1) == 0) return true;
    size_t wrong = 0;
    while (bytes[wrong] == 0) wrong++;
    return checker_flag(c, INVARIANT_ZEROED, "byte %zu of %s is not zero", wrong,
                        block_in_words(c, block).text);
}

static op_outcome apply_alloc(checker *c, trace_op op, shadow_block *block) {
    before_call(c);
    held_block held = heap_take(c->h, op);
    after_call(c, NULL);
    if (!held.payload) return OP_REFUSED;
    block->seed = scramble(c->op_number);
    if (!admit(c, block, held, op)) return OP_BROKE;
    heap_finish_take(c->h, op, held);
    if (op.kind == OP_ZEROED && !check_zeroed(c, block)) return OP_BROKE;
    fill_payload(c, block, 0, patterned_size(block));
    return OP_DONE;
}

static op_outcome apply_free(checker *c, shadow_block *block) {
    if (!check_whole(c, block, INVARIANT_PAYLOAD) ||
        !check_still_usable(c, block, INVARIANT_USABLE_SIZE)) {
        return OP_BROKE;
    }
    shadow_remove(&c->blocks, block);
    before_call(c);
    heap_free(c->h, block->held);
    after_call(c, block);
    block->held = (held_block){0};
    return check_neighbours(c, block) ? OP_DONE : OP_BROKE;
}

static op_outcome realloc_by_moving(checker *c, trace_op op, shadow_block *block) {
    shadow_block *moved = &c->slots[c->transit_slot];
    op_outcome outcome = apply_alloc(c, op, moved);
    if (outcome == OP_DONE) outcome = apply_free(c, block);
    if (outcome != OP_DONE) return outcome;

    shadow_remove(&c->blocks, moved);
    *block = *moved;
    moved->held = (held_block){0};
    shadow_insert(&c->blocks, block);
    return OP_DONE;
}

static bool check_prefix(checker *c, const shadow_block *block, size_t kept, bool stayed) {
    size_t edge = stayed && !c->settings.is_fuzzing ? smaller_of(kept, REREAD_IN_PLACE) : kept;
    return check_payload(c, block, 0, edge, INVARIANT_REALLOC) &&
           check_payload(c, block, larger_of(edge, kept - edge), kept, INVARIANT_REALLOC);
}

static bool check_left_alone(checker *c, const shadow_block *block) {
    return check_whole(c, block, INVARIANT_FAILED_CALL) &&
           check_still_usable(c, block, INVARIANT_FAILED_CALL) && check_neighbours(c, block);
}

static op_outcome apply_realloc(checker *c, trace_op op, shadow_block *block) {
    if (!heap_can_realloc(c->h, block->held)) return realloc_by_moving(c, op, block);
    held_block old = block->held;
    size_t kept = smaller_of(old.size, replayed_size(op));
    /* A sample of the whole block need not hold the end of the part that is to be kept. */
    bool is_sampled = c->settings.is_fuzzing && block->usable > (size_t)2 * SAMPLED_END;
    if (is_sampled && !check_whole(c, block, INVARIANT_PAYLOAD)) return OP_BROKE;
    if (is_sampled) fill_payload(c, block, kept - smaller_of(kept, SAMPLED_END), kept);
    if (c->settings.leaves_payloads) payload_copy_take(&c->before_realloc, old.payload, kept);

    shadow_remove(&c->blocks, block);
    before_call(c);
    held_block held = heap_realloc(c->h, old, replayed_size(op));
    after_call(c, block);
    if (!held.payload) {
        shadow_insert(&c->blocks, block);
        return check_left_alone(c, block) ? OP_REFUSED : OP_BROKE;
    }
    if (!check_neighbours(c, block) || !admit(c, block, held, op) ||
        !check_prefix(c, block, kept, held.payload == old.payload)) {
        return OP_BROKE;
    }
    size_t valid = checker_ignores(c, INVARIANT_REALLOC) ? 0 : kept;
    fill_payload(c, block, valid, patterned_size(block));
    return OP_DONE;
}

static op_outcome perform(checker *c, trace_op op) {
    if (heap_is_managed(c->h)) return managed_perform(c, op);
    if (op.kind > OP_OBJECT) return OP_SKIPPED;
    shadow_block *block = &c->slots[op.slot == NO_SLOT ? c->slot_count - SPARE_SLOTS : op.slot];
    if (op_allocates(op)) {
        op_outcome outcome = apply_alloc(c, op, block);
        return outcome == OP_DONE && op.slot == NO_SLOT ? apply_free(c, block) : outcome;
    }
    if (!is_live(block)) return OP_SKIPPED;
    return op.kind == OP_FREE ? apply_free(c, block) : apply_realloc(c, op, block);
}

static bool check_arena_use(checker *c) {
    const char *misuse = c->h->space.misuse;
    return !misuse || checker_flag(c, INVARIANT_PAST_BREAK, "%s", misuse);
}

static bool check_margin(checker *c) {
    return !heap_has_arena(c->h) || arena_margin_is_intact(&c->h->space) ||
           checker_flag(c, INVARIANT_PAST_BREAK, "bytes past the break, at %zu, were written",
                        c->h->space.extent);
}

static bool check_own_opinion(checker *c) {
    const heap *h = c->h;
    if (!h->code.table.check || checker_ignores(c, INVARIANT_SELF_CHECK)) return true;
    const char *complaint = h->code.table.check(h->self);
    return !complaint || checker_flag(c, INVARIANT_SELF_CHECK, "%s", complaint);
}

static bool check_all_payloads(checker *c) {
    for (const shadow_block *block = c->blocks.lowest; block; block = block->higher) {
        if (!check_whole(c, block, INVARIANT_PAYLOAD)) return false;
    }
    return true;
}

static bool check_all_blocks(checker *c) {
    return heap_is_managed(c->h) ? managed_audit(c) : check_all_payloads(c) && check_walk(c);
}

bool checker_audit(checker *c) {
    uint64_t last_audit = c->last_audit;
    c->last_audit = c->op_number;
    c->audit_credit = 0;
    if (check_margin(c) && check_all_blocks(c) && check_own_opinion(c)) return true;
    if (last_audit + 1 >= c->op_number) return false;
    finding seen = c->found;
    return checker_flag(c, seen.broken, "%s; the heap was last whole after operation %" PRIu64,
                        seen.text, last_audit);
}

static uint64_t audit_cost(const checker *c) {
    const managed_shadow *m = &c->managed;
    uint64_t blocks = c->blocks.count + m->shadow.highest + m->mutator.root_count;
    uint64_t most_read = c->settings.is_fuzzing ? c->blocks.count * 2 * SAMPLED_END : UINT64_MAX;
    uint64_t bytes = smaller_of(c->blocks.bytes, most_read) + m->shadow.bytes + page_size();
    return larger_of(blocks + bytes / BYTES_PER_AUDITED_BLOCK, c->pieces_walked);
}

bool audit_if_collected(checker *c) {
    if (!c->managed.has_collected) return true;
    if (!c->settings.samples_collections || c->audit_credit >= audit_cost(c) / 2) {
        return checker_audit(c);
    }
    c->managed.has_collected = c->managed.has_collected_fully = false;
    return true;
}

static bool audit_if_paid_for(checker *c) {
    c->audit_credit = saturating_sum(c->audit_credit, c->settings.audit_effort);
    return c->audit_credit < audit_cost(c) || checker_audit(c);
}

op_outcome checker_create_heap(checker *c) {
    bool created = heap_create(c->h);
    if (!check_arena_use(c)) return OP_BROKE;
    if (created) return checker_audit(c) ? OP_DONE : OP_BROKE;
    return check_margin(c) && check_create_refusal(c) ? OP_REFUSED : OP_BROKE;
}

/* Damage that was not there just before a refusal is the refusal's doing. */
static bool audit_after_refusal(checker *c) {
    bool was_whole = c->last_audit + 1 == c->op_number;
    if (audit_if_paid_for(c)) return true;
    finding seen = c->found;
    bool is_damage = seen.broken == INVARIANT_PAYLOAD || seen.broken == INVARIANT_WALK;
    if (was_whole && is_damage && !checker_ignores(c, seen.broken)) {
        checker_flag(c, INVARIANT_FAILED_CALL, "the request was refused, and now %s", seen.text);
    }
    return false;
}

op_outcome checker_apply(checker *c, trace_op op) {
    c->op_number++;
    uint64_t was_born_at = c->slots && op.slot != NO_SLOT ? c->slots[op.slot].born_at : 0;
    op_outcome outcome = perform(c, op);
    bool is_sound = outcome != OP_BROKE && check_arena_use(c) &&
                    (outcome == OP_REFUSED ? audit_after_refusal(c) : audit_if_paid_for(c)) &&
                    check_waste(c, op, outcome, was_born_at);
    return is_sound ? outcome : OP_BROKE;
}

bool checker_free_all(checker *c) {
    if (heap_is_managed(c->h)) return managed_free_all(c);
    if (!checker_audit(c)) return false;
    for (uint32_t slot = 0; c->blocks.count > 0; slot++) {
        trace_op op = {.kind = OP_FREE, .slot = slot};
        if (is_live(&c->slots[slot]) && checker_apply(c, op) == OP_BROKE) return false;
    }
    return checker_audit(c);
}
