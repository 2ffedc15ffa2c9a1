/* Sizes and alignments, which favour the edges where allocators go wrong. */
#include "fuzz/decoder/player.h"

/* What a size is worked out from: two bytes of the input, and the block that it is meant for. */
typedef struct {
    player *p;
    uint8_t low, high;
    uint32_t near;
} clue;

/* Mostly within a header or two of an edge, on either side. */
static uint64_t nudged(uint64_t edge, uint8_t code) {
    if (code < 64) return edge - code % 8U * 8;
    return code < 192 ? edge + 15 - code % 64U : edge + 64 - (code - 192U) * 4;
}

static uint64_t both_bytes(clue from) {
    return from.low + 256U * from.high;
}

static uint64_t tiny(clue from) {
    return 1 + from.low % 64U;
}

static uint64_t small(clue from) {
    return 1 + both_bytes(from) % 512;
}

static uint64_t medium(clue from) {
    return 1 + both_bytes(from) % ((size_t)1024 << from.high % 7);
}

static uint64_t near_small_power(clue from) {
    return nudged((uint64_t)8 << from.high % 15, from.low);
}

static uint64_t near_any_power(clue from) {
    return nudged((uint64_t)1 << from.high % 64, from.low);
}

/* Size classes tend to cut each doubling into 2, 4, 8 or 16. */
static uint64_t near_class_edge(clue from) {
    return nudged((uint64_t)(16 + from.high % 16) << from.high / 16, from.low);
}

/* What is left when the upper bits are cut off would fit. */
static uint64_t power_and_a_little(clue from) {
    return ((uint64_t)1 << (8 + 8 * (from.high % 4) - from.high / 4 % 2)) + from.low;
}

static uint64_t near_wrapping(clue from) {
    if (from.high < 160) return SIZE_MAX - from.low % (from.high < 96 ? 64U : 256U);
    return nudged(0 - ((uint64_t)8 << from.high % 32), from.low);
}

static uint64_t near_limit(clue from) {
    const heap *h = from.p->c->h;
    uint64_t limit = h->space.abi.capacity;
    if (from.high % 4 > 0) limit -= h->space.extent;
    if (from.high % 2 == 0 && h->code.table.max_size) limit = h->code.table.max_size;
    return nudged(limit - (from.high < 192 ? 0 : (from.high - 192U) * 64), from.low);
}

static uint64_t share_of_capacity(clue from) {
    uint64_t capacity = from.p->c->h->space.abi.capacity;
    return capacity / ((uint64_t)1 << from.high % 11) * (256U + from.low) / 512;
}

static uint64_t near_last(clue from) {
    return from.high < 160 ? from.p->last_size : nudged(from.p->last_size, from.low);
}

/* The hole above or below a block, the block itself, or what it could grow to over its holes. */
static uint64_t near_a_fit(clue from) {
    const checker *c = from.p->c;
    if (from.p->live == 0 || heap_is_managed(c->h)) return small(from);
    bool is_resized = from.near != NO_SLOT;
    uint32_t slot = is_resized ? from.near : from.p->slots[from.high / 4U * from.p->live / 64];
    const shadow_block *block = &c->slots[slot];
    uintptr_t top = (uintptr_t)arena_break(&c->h->space);
    uintptr_t bottom = (uintptr_t)c->h->space.abi.base;
    uint64_t above = (block->higher ? block_start(block->higher) : top) - block_end(block);
    uint64_t below = block_start(block) - (block->lower ? block_end(block->lower) : bottom);

    uint64_t holes = (from.high & 1 ? above : 0) + (from.high & 2 ? below : 0);
    return nudged(is_resized || holes == 0 ? holes + block->usable : holes, from.low);
}

/* People choose limits such as 5000 too. */
static uint64_t near_round_number(clue from) {
    uint64_t number = 100 * (1 + from.high % 10U);
    for (unsigned zeros = from.high / 10U % 5; zeros > 0; zeros--) number *= 10;
    return nudged(number, from.low);
}

static const struct {
    uint8_t weight; /* of 256 */
    uint64_t (*size)(clue from);
} kinds[] = {
    {44, tiny},
    {36, small},
    {20, medium},
    {20, near_last},
    {36, near_a_fit},
    {20, near_small_power},
    {12, near_class_edge},
    {16, share_of_capacity},
    {16, near_limit},
    {12, near_any_power},
    {8, power_and_a_little},
    {12, near_wrapping},
    {4, near_round_number},
};

uint64_t next_size(player *p, uint32_t near) {
    unsigned code = next_byte(&p->bytes);
    clue from = {.p = p, .near = near};
    from.low = next_byte(&p->bytes);
    from.high = next_byte(&p->bytes);
    size_t kind = 0;
    for (; code >= kinds[kind].weight; kind++) code -= kinds[kind].weight;
    uint64_t size = larger_of(kinds[kind].size(from), 1);
    return size <= p->largest_size ? size : 1 + size % larger_of(p->largest_size, 1);
}

unsigned next_alignment_log2(player *p) {
    uint8_t code = next_byte(&p->bytes);
    if (code < 192) return code < 128 ? 3 + code % 6U : code % 16U;
    return code % (p->target->limits.avoids_huge ? 21U : 64U);
}
