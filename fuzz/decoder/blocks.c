/* The steps on a malloc-style heap: single operations, and bulk ones that reach deep states from
 * a few bytes. */
#include "fuzz/decoder/player.h"

static void alloc_one(player *p) {
    play_alloc(p, next_size(p, NO_SLOT));
}

static void alloc_zeroed(player *p) {
    play(p, (trace_op){.kind = OP_ZEROED, .size = next_size(p, NO_SLOT)});
}

static void alloc_aligned(player *p) {
    trace_op op = {.kind = OP_ALIGNED, .size = next_size(p, NO_SLOT)};
    op.alignment_log2 = next_alignment_log2(p) & 63;
    play(p, op);
}

static void realloc_one(player *p) {
    uint32_t slot = next_block(p);
    play_realloc(p, slot, next_size(p, slot));
}

static void free_one(player *p) {
    play_free(p, next_block(p));
}

static void make_many(player *p) {
    enum { SAME, SCATTERED, RISING, FALLING };
    uint64_t size = next_size(p, NO_SLOT);
    size_t count = next_count(&p->bytes);
    uint8_t code = next_byte(&p->bytes);
    uint64_t stride = (uint64_t)1 << code / 4 % 6;
    rng dice = rng_seeded(code);
    for (size_t i = 0; i < count && can_go_on(p); i++) {
        uint64_t asked = code % 4 == SAME        ? size
                         : code % 4 == SCATTERED ? 1 + rng_below(&dice, size)
                         : code % 4 == RISING    ? saturating_sum(size, i * stride)
                                                 : size - i * stride % size;
        if (!play_alloc(p, smaller_of(asked, p->largest_size))) return;
    }
}

/* Goes on with ever smaller requests, if asked to, until the last crumb is taken. */
static void fill(player *p) {
    uint64_t size = next_size(p, NO_SLOT);
    bool takes_crumbs = next_byte(&p->bytes) % 2;
    while (size > 0 && can_go_on(p)) {
        if (!play_alloc(p, size)) size = takes_crumbs ? size / 2 : 0;
    }
}

static void free_many(player *p) {
    static const uint8_t strides[] = {2, 1, 2, 3, 1, 2, 4, 7};
    uint8_t manner = next_byte(&p->bytes);
    free_in_order(p, manner, strides[manner / 32]);
    play_audit(p);
}

/* Replaces the blocks of a small set over and over. A heap that loses any of them runs dry. */
static void churn(player *p) {
    enum { MOST_KEPT = 16, DOUBLES = 16, AT_RANDOM = 32, FITS_ARENA = 64 };
    uint64_t size = next_size(p, NO_SLOT);
    size_t count = next_count(&p->bytes);
    uint8_t code = next_byte(&p->bytes);
    if (code & FITS_ARENA) {
        size = smaller_of(1 + p->c->h->space.abi.capacity / (256 + size % 256), p->largest_size);
        count += 1024;
    }
    bool doubles = code & DOUBLES && size <= p->largest_size / 2;
    size_t kept = 1 + code % MOST_KEPT;
    uint32_t set[MOST_KEPT] = {0};
    rng dice = rng_seeded(code);
    for (size_t i = 0; i < kept + count && can_go_on(p); i++) {
        size_t turn = i < kept || !(code & AT_RANDOM) ? i % kept : rng_below(&dice, kept);
        if (i >= kept && doubles) play_realloc(p, set[turn], 2 * size);
        if (i >= kept) play_free(p, set[turn]);
        if (!play_alloc(p, size)) return;
        set[turn] = p->last_slot;
    }
}

/* Grows or shrinks one block bit by bit, as a buffer does. */
static void resize_often(player *p) {
    enum { SHRINKS = 1, BY_FACTOR = 2, IS_PENNED = 4 };
    uint32_t slot = next_block(p);
    uint64_t size = next_size(p, slot);
    uint8_t code = next_byte(&p->bytes);
    for (unsigned left = 4U << code / 64; left > 0 && can_go_on(p); left--) {
        if (size == 0 || size > p->largest_size || !play_realloc(p, slot, size)) return;
        if (code & IS_PENNED) play_alloc(p, 1 + size % 64);
        uint64_t change = code & BY_FACTOR ? size / 2 + 1 : (uint64_t)1 << code / 8 % 8;
        size = code & SHRINKS ? size - smaller_of(size, change) : saturating_sum(size, change);
    }
}

static void mix_evenly(player *p) {
    static const step even[] = {
        {80, alloc_one}, {88, free_one}, {52, realloc_one}, {24, alloc_aligned}, {12, alloc_zeroed},
    };
    take_random_steps(p, even);
}

/* Traffic as a program makes it: sizes within a bound, and a heap that hovers about a level. */
static void mix_within_bounds(player *p) {
    uint64_t bound = next_size(p, NO_SLOT);
    size_t count = next_count(&p->bytes);
    uint8_t code = next_byte(&p->bytes);
    size_t level = (size_t)4 << code % 10;
    rng dice = rng_seeded(code + bound);
    for (; count > 0 && can_go_on(p); count--) {
        uint64_t size = 1 + (rng_below(&dice, bound) >> (code & 16 ? rng_below(&dice, 8) : 0));
        uint32_t slot = p->live ? p->slots[rng_below(&dice, p->live)] : NO_SLOT;
        if (code & 32 && rng_below(&dice, 4) == 0) {
            play_realloc(p, slot, size);
        } else if (rng_below(&dice, 2 * level) < p->live || !play_alloc(p, size)) {
            play_free(p, slot);
        }
    }
}

void step_on_blocks(player *p) {
    static const step all[] = {
        {56, alloc_one},     {40, free_one},          {32, realloc_one},
        {20, alloc_aligned}, {8, alloc_zeroed},       {20, make_many},
        {12, fill},          {20, free_many},         {8, churn},
        {8, resize_often},   {16, mix_within_bounds}, {16, mix_evenly},
    };
    take_step(p, all);
}
