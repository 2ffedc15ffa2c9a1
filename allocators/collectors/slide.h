/* Sliding compaction, which keeps blocks in order: compute addresses, update references, move.
 *
 * The new addresses are in a table in the scratch (Kermany and Petrank, 2006). For each card it
 * has a bit for each surviving word, and where the first of those goes. So any address is
 * translated in constant time, even one in the middle of a block.
 */
#ifndef COLLECTORS_SLIDE_H
#define COLLECTORS_SLIDE_H

#include "space.h"

typedef struct {
    uint64_t survivors;
    byte *destination;
} slide_card;

static inline slide_card *slide_table(const space *s) {
    return (slide_card *)s->end;
}

/* Baseline x86-64 has no instruction for this, and the compiler's stand-in is a call. */
static inline size_t count_bits(uint64_t bits) {
    bits -= bits >> 1 & UINT64_C(0x5555555555555555);
    bits = (bits & UINT64_C(0x3333333333333333)) + (bits >> 2 & UINT64_C(0x3333333333333333));
    return ((bits + (bits >> 4)) & UINT64_C(0x0f0f0f0f0f0f0f0f)) * UINT64_C(0x0101010101010101) >>
           56;
}

/* Enters a block in the table. A survival test passed to slide calls it for each survivor. */
ALWAYS_INLINE void slide_keep(space *s, const block *b) {
    size_t word = bytes_between(s->start, b) / WORD;
    for (size_t left = block_size(b) / WORD; left;) {
        size_t count = size_min(left, 64 - word % 64);
        slide_table(s)[word / 64].survivors |= UINT64_MAX >> (64 - count) << word % 64;
        word += count;
        left -= count;
    }
}

ALWAYS_INLINE void compute_addresses(space *s, hl_mutator *mutator, survival_test *survives) {
    slide_card *table = slide_table(s);
    size_t cards = cards_in(bytes_between(s->start, s->top));
    memset(table, 0, cards * sizeof *table);
    space_sweep(s, mutator, survives);
    byte *destination = s->start;
    for (size_t i = 0; i < cards; i++) {
        table[i].destination = destination;
        destination += count_bits(table[i].survivors) * WORD;
    }
}

static inline void update_places(const space *s, void **places, size_t count) {
    for (size_t i = 0; i < count; i++) {
        if (!places[i]) continue;
        size_t offset = bytes_between(s->start, places[i]);
        const slide_card *card = &slide_table(s)[offset / CARD];
        uint64_t earlier = card->survivors & ((UINT64_C(1) << offset / WORD % 64) - 1);
        places[i] = card->destination + count_bits(earlier) * WORD + offset % WORD;
    }
}

static inline void update_references(const space *s, hl_mutator *mutator) {
    update_places(s, mutator->roots, mutator->root_count);
    for (block *b = (block *)s->start; (byte *)b != s->top; b = block_after(b))
        update_places(s, b->fields, block_references(b));
}

/* Each stretch of survivors moves as one. */
static inline void move_blocks(space *s, hl_mutator *mutator) {
    byte *to = s->start;
    for (block *b = (block *)s->start; (byte *)b != s->top;) {
        if (block_is(b, FREE)) b = block_after(b);
        byte *from = (byte *)b;
        for (; (byte *)b != s->top && !block_is(b, FREE); b = block_after(b))
            if (from != to) report_visit(mutator, HL_PHASE_COPY, b);
        size_t size = bytes_between(from, b);
        if (from != to) {
            memmove(to, from, size);
            mutator->copied += size;
        }
        to += size;
    }
    s->top = to;
    space_forget_free_blocks(s);
}

ALWAYS_INLINE void slide(space *s, hl_mutator *mutator, survival_test *survives) {
    compute_addresses(s, mutator, survives);
    if (s->used == bytes_between(s->start, s->top)) return;
    update_references(s, mutator);
    move_blocks(s, mutator);
}

#endif
