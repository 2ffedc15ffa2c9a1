/* Performs single operations, and keeps the books: live blocks, journal, budget and behaviours. */
#include "fuzz/decoder/player.h"

#include "support/clock.h"

enum { BYTES_PER_SMALL_OP = 2048, OBJECTS_PER_SMALL_OP = 24 };

/* An allocator must copy or clear all of these bytes, where the checker only samples them. */
#define MOST_BYTES_MOVED (2 * MIB)

bool is_in_play(const player *p, uint32_t slot) {
    return slot < p->slots_seen && p->place_of[slot] < p->live;
}

static void put_slot(player *p, uint32_t slot, size_t place) {
    p->slots[place] = slot;
    p->place_of[slot] = (uint32_t)place;
}

/* Slots are reused as a trace's builder would reuse them, so a saved finding has the same roots. */
static uint32_t vacant_slot(player *p) {
    if (p->live == p->slot_count) return NO_SLOT;
    if (p->live == p->slots_seen) put_slot(p, (uint32_t)p->slots_seen++, p->live);
    return p->slots[p->live];
}

static void vacate(player *p, uint32_t slot) {
    p->live--;
    put_slot(p, p->slots[p->live], p->place_of[slot]);
    put_slot(p, slot, p->live);
}

static uint64_t bytes_moved(const player *p, trace_op op) {
    if (op_size(op) > p->target->log->capacity) return 0;
    if (heap_is_managed(p->c->h) || op.kind == OP_ZEROED) return op_size(op);
    return op.kind == OP_REALLOC ? smaller_of(op.size, p->c->slots[op.slot].usable) : 0;
}

static void spend(player *p, trace_op op) {
    uint64_t sampled = op_size(op) > p->target->log->capacity ? 0 : op_size(op);
    uint64_t bytes = bytes_moved(p, op) + smaller_of(sampled / 64, 64 * KIB);
    p->budget -= (int64_t)(1 + bytes / BYTES_PER_SMALL_OP);
}

/* The CPU clock is slow to read, and cannot reach the deadline before the wall clock would. */
static void mind_the_time(player *p) {
    if (p->deadline == 0 || seconds_now() < p->next_look) return;
    double left = p->deadline - cpu_seconds_now();
    p->next_look = seconds_now() + left;
    p->is_over = left <= 0;
}

static unsigned bit_length(uint64_t number) {
    return number ? 64 - (unsigned)__builtin_clzll(number) : 0;
}

/* Three ranges of flags: the outcome by size, the outcome by what the break did, and the depth. */
static void note_behaviour(player *p, trace_op op, op_outcome outcome, size_t old_extent) {
    enum { SIZE_CLASSES = 8, BY_BREAK = 2 * OP_KIND_COUNT * SIZE_CLASSES };
    enum { BY_DEPTH = BY_BREAK + 2 * OP_KIND_COUNT * 3 };
    _Static_assert(BY_DEPTH + 33 <= BEHAVIOURS, "every behaviour has a flag");
    uint8_t *seen = p->target->behaviours;
    size_t event = 2U * op.kind + (outcome == OP_DONE);
    size_t extent = p->c->h->space.extent;
    seen[event * SIZE_CLASSES + smaller_of(bit_length(op_size(op)) / 5, SIZE_CLASSES - 1)] = 1;
    seen[BY_BREAK + event * 3 + (extent > old_extent) + (extent >= old_extent)] = 1;
    seen[BY_DEPTH + bit_length(p->live)] = 1;
}

static op_outcome perform(player *p, trace_op op) {
    journal *log = p->target->log;
    size_t old_extent = p->c->h->space.extent;
    log->ops[log->length++] = op;
    op_outcome outcome = checker_apply(p->c, op);
    log->ops[log->length - 1].failed = outcome == OP_REFUSED;
    p->is_broken = outcome == OP_BROKE;
    /* A collection brings on an audit, which no operation has paid for. */
    const managed_shadow *m = &p->c->managed;
    if (p->c->last_audit == p->c->op_number && op.kind != OP_FREE) {
        p->budget -= (int64_t)(m->shadow.count + m->mutator.root_count / 8) / OBJECTS_PER_SMALL_OP;
    }
    note_behaviour(p, op, outcome, old_extent);
    return outcome;
}

bool play(player *p, trace_op op) {
    if (p->is_broken || p->is_over || p->target->log->length == JOURNAL_OPS) return false;
    if (op_fills_slot(op)) op.slot = vacant_slot(p);
    if (op.slot == NO_SLOT && op.kind != OP_COLLECT) {
        p->budget--;
        return false;
    }
    /* A managed heap is asked for the padding too, and all of that is filled. */
    uint64_t padding = heap_is_managed(p->c->h) ? op_alignment(op) : 0;
    if (padding > 64 * KIB && padding <= p->target->log->capacity) op.alignment_log2 = 16;
    if (op.kind <= OP_REALLOC) {
        if (bytes_moved(p, op) > MOST_BYTES_MOVED) op.size = op.size % MOST_BYTES_MOVED + 1;
        p->last_size = op.size;
    }
    spend(p, op);
    mind_the_time(p);
    if (perform(p, op) != OP_DONE) return false;
    if (op_fills_slot(op)) p->live++;
    if (op.kind == OP_FREE) vacate(p, op.slot);
    if (op.slot != NO_SLOT) p->last_slot = op.slot;
    return true;
}

bool play_alloc(player *p, uint64_t size) {
    return play(p, (trace_op){.kind = OP_ALLOC, .size = size});
}

bool play_realloc(player *p, uint32_t slot, uint64_t size) {
    return play(p, (trace_op){.kind = OP_REALLOC, .slot = slot, .size = size});
}

bool play_free(player *p, uint32_t slot) {
    return play(p, (trace_op){.kind = OP_FREE, .slot = slot});
}

void play_audit(player *p) {
    if (!p->is_broken && p->c->last_audit != p->c->op_number) p->is_broken = !checker_audit(p->c);
}

/* The blocks that lie, or lay, beside the one that was used last. */
static uint32_t neighbour(const player *p, bool is_higher) {
    if (heap_is_managed(p->c->h) || p->last_slot == NO_SLOT) return NO_SLOT;
    const shadow_block *last = &p->c->slots[p->last_slot];
    const shadow_block *beside = is_higher ? last->higher : last->lower;
    return beside ? (uint32_t)(beside - p->c->slots) : NO_SLOT;
}

uint32_t next_block(player *p) {
    enum { NEWEST, LOWER = 3, HIGHER, LAST_USED, ANY };
    uint8_t code = next_byte(&p->bytes);
    if (p->live == 0) return NO_SLOT;
    size_t rank = code % 32U;
    unsigned manner = code / 32U;
    if (manner >= ANY) {
        uint64_t fraction = p->bytes.dice ? rng_next(p->bytes.dice) % 65536 : code % 64U * 1024;
        return p->slots[fraction * p->live / 65536];
    }
    uint32_t slot = manner == LAST_USED ? p->last_slot
                    : manner >= LOWER   ? neighbour(p, manner == HIGHER)
                                      : p->slots[p->live - 1 - rank % (2U << 2 * manner) % p->live];
    return is_in_play(p, slot) ? slot : p->slots[rank % p->live];
}

void take_step(player *p, const step *table) {
    unsigned code = next_byte(&p->bytes);
    for (; code >= table->weight; table++) code -= table->weight;
    p->budget--;
    table->take(p);
}

void take_random_steps(player *p, const step *table) {
    size_t count = next_count(&p->bytes);
    rng dice = rng_seeded(next_number(&p->bytes, 2));
    p->bytes.dice = &dice;
    for (; count > 0 && can_go_on(p); count--) take_step(p, table);
    p->bytes.dice = NULL;
}

static void list_by_address(const player *p, uint32_t *order) {
    for (const shadow_block *block = p->c->blocks.lowest; block; block = block->higher) {
        *order++ = (uint32_t)(block - p->c->slots);
    }
}

static void shuffle(uint32_t *order, size_t count, uint64_t seed) {
    rng dice = rng_seeded(seed);
    for (; count > 1; count--) {
        size_t chosen = rng_below(&dice, count);
        uint32_t last = order[count - 1];
        order[count - 1] = order[chosen];
        order[chosen] = last;
    }
}

void free_in_order(player *p, uint8_t manner, size_t stride) {
    enum { BACKWARDS = 1, BY_AGE = 2, SHUFFLED = 4, PHASE = 8 };
    static uint32_t order[JOURNAL_OPS];
    size_t count = p->live;
    for (size_t i = 0; i < count; i++) order[i] = p->slots[i];
    if (!(manner & BY_AGE) && !heap_is_managed(p->c->h)) list_by_address(p, order);

    size_t chosen = 0;
    for (size_t i = manner / PHASE % stride; i < count; i += stride) order[chosen++] = order[i];
    if (manner & SHUFFLED) shuffle(order, chosen, manner);
    for (size_t i = 0; i < chosen; i++) {
        if (!play_free(p, order[manner & BACKWARDS ? chosen - 1 - i : i])) return;
    }
}
