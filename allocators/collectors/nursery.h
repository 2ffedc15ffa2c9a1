/* The young generation, the record of references into it, and the minor collection.
 *
 *   | state | root cards | remembered set | young half | young half | old space ... |
 *
 * A minor collection copies the survivors out of one young half: to the old space if they have
 * survived before, else to the other half. That half has room for them all, so a full old space
 * only delays promotion.
 *
 * It starts from the roots whose card is dirty and the old fields in the remembered set, so its
 * cost does not depend on the old objects. If the set has overflowed, it scans them all instead.
 */
#ifndef COLLECTORS_NURSERY_H
#define COLLECTORS_NURSERY_H

#include "space_heap.h"

enum {
    ROOTS_PER_CARD = 8,
    PLAIN_ROOTS = 32, /* so few are cheaper to scan at every collection than to watch */
};

typedef struct {
    void ***fields;
    size_t count, capacity;
    bool overflowed;
} remembered_set;

typedef struct {
    space_heap old;
    byte *cursor, *limit; /* what is left of the half in use */
    byte *start, *aged;   /* that half, and the end of the survivors in it */
    byte *young;          /* both halves */
    size_t half;
    size_t last_promoted; /* bytes */
    void **roots;
    byte *root_cards; /* nonzero if one of the card's roots may refer to a young object */
    remembered_set remembered;
    bool promotes_at_once;
    bool old_space_grew, old_space_full; /* during the last minor collection */
} generations;

ALWAYS_INLINE bool is_young(const generations *h, const void *address) {
    return lies_within(address, h->young, 2 * h->half);
}

/* One comparison, for an address that is known to be in an object. */
ALWAYS_INLINE bool is_old(const generations *h, const void *address) {
    return (const byte *)address >= h->old.space.start;
}

ALWAYS_INLINE byte *card_of_root(const generations *h, void **root) {
    return &h->root_cards[bytes_between(h->roots, root) / WORD / ROOTS_PER_CARD];
}

/* A whole number of words, so that clean cards can be skipped a word at a time. */
static inline size_t root_card_count(const hl_mutator *mutator) {
    return size_align_up(mutator->root_count / ROOTS_PER_CARD + 1, WORD);
}

static inline void remember(remembered_set *set, void **field) {
    if (set->count < set->capacity)
        set->fields[set->count++] = field;
    else
        set->overflowed = true;
}

static inline void forget_all(remembered_set *set) {
    set->count = 0;
    set->overflowed = false;
}

/* A minor collection in progress. */
typedef struct {
    generations *heap;
    byte *from, *aged;
    size_t from_used;
    byte *cursor, *crowded; /* in the other half; past `crowded`, age no longer counts */
    block *unscanned;       /* originals whose copies await scanning, linked by their first field */
    size_t copied;
} scavenger;

OUT_OF_LINE block *search_old_space(generations *h, size_t size) {
    space *old = &h->old.space;
    block *b = space_search(old, size, SHORT_SEARCH);
    if (b) return b;
    b = space_take_growing(old, size);
    *(b ? &h->old_space_grew : &h->old_space_full) = true;
    return b;
}

ALWAYS_INLINE block *place_survivor(scavenger *s, size_t size, bool promote) {
    if (promote) {
        block *old = space_take_at_once(&s->heap->old.space, size);
        if (UNLIKELY(!old)) old = search_old_space(s->heap, size);
        if (LIKELY(old)) return old;
    }
    block *young = (block *)s->cursor;
    s->cursor += size;
    return young;
}

/* Points a root or field at its object's copy, making one if there is none. */
ALWAYS_INLINE void scavenge(scavenger *s, void **place, bool promote) {
    if (!lies_within(*place, s->from, s->from_used)) return;
    block *b = block_of(*place);
    if (!block_is(b, FORWARDED)) {
        size_t size = block_size(b), references = block_references(b);
        report_visit(s->heap->old.gc.mutator, HL_PHASE_COPY, b);
        promote = promote || (byte *)b < s->aged || s->cursor >= s->crowded;
        block_forward(b, place_survivor(s, size, promote), size);
        s->copied += size;
        if (references) {
            b->fields[0] = s->unscanned;
            s->unscanned = b;
        }
    }
    *place = block_copy(b)->fields;
}

/* Once the remembered set is half full, promoting early keeps it from overflowing. */
ALWAYS_INLINE void scavenge_old_field(scavenger *s, void **field) {
    remembered_set *set = &s->heap->remembered;
    if (!*field || is_old(s->heap, *field)) return;
    scavenge(s, field, set->count > set->capacity / 2);
    if (!is_old(s->heap, *field)) remember(set, field);
}

static inline void scavenge_old_space(scavenger *s) {
    space *old = &s->heap->old.space;
    for (block *b = (block *)old->start; (byte *)b < old->top; b = block_after(b)) {
        space_seal(old); /* promotion cuts into the run as this loop goes */
        for (size_t i = 0; i < block_references(b); i++) scavenge_old_field(s, &b->fields[i]);
    }
}

/* The set is refilled as it is read; the writing never overtakes the reading. */
static inline void scavenge_remembered(scavenger *s) {
    remembered_set before = s->heap->remembered;
    forget_all(&s->heap->remembered);
    if (before.overflowed)
        scavenge_old_space(s);
    else
        for (size_t i = 0; i < before.count; i++) scavenge_old_field(s, before.fields[i]);
}

static inline void scavenge_root_card(scavenger *s, size_t card) {
    generations *h = s->heap;
    size_t end = size_min((card + 1) * ROOTS_PER_CARD, h->old.gc.mutator->root_count);
    bool dirty = false;
    for (size_t i = card * ROOTS_PER_CARD; i < end; i++) {
        scavenge(s, &h->roots[i], false);
        dirty |= is_young(h, h->roots[i]);
    }
    h->root_cards[card] = dirty;
}

static inline void scavenge_roots(scavenger *s) {
    byte *cards = s->heap->root_cards;
    size_t count = root_card_count(s->heap->old.gc.mutator);
    memset(cards, 1, PLAIN_ROOTS / ROOTS_PER_CARD);
    for (size_t first = 0; first < count; first += WORD) {
        if (*(const uint64_t *)&cards[first] == 0) continue;
        for (size_t card = first; card < first + WORD; card++)
            if (cards[card]) scavenge_root_card(s, card);
    }
}

/* Works on a copy of the state, which the compiler can then keep in registers. */
static inline void scavenge_copies(scavenger *shared) {
    scavenger s = *shared;
    while (s.unscanned) {
        block *copy = block_copy(s.unscanned);
        s.unscanned = s.unscanned->fields[0];
        void **field = copy->fields, **end = field + block_references(copy);
        if (!is_old(s.heap, copy))
            for (; field != end; field++) scavenge(&s, field, false);
        else
            for (; field != end; field++) scavenge_old_field(&s, field);
    }
    *shared = s;
}

/* Returns whether the old space now needs collecting. */
static inline bool collect_minor(generations *h) {
    byte *to = h->start == h->young ? h->young + h->half : h->young;
    scavenger s = {
        .heap = h,
        .from = h->start,
        .from_used = bytes_between(h->start, h->cursor),
        .aged = h->promotes_at_once ? h->cursor : h->aged,
        .cursor = to,
        .crowded = to + h->half / 8,
    };
    h->old_space_grew = h->old_space_full = false;
    scavenge_remembered(&s);
    scavenge_roots(&s);
    scavenge_copies(&s);
    h->start = to;
    h->cursor = h->aged = s.cursor;
    h->limit = to + h->half;
    h->old.gc.mutator->copied += s.copied;
    return h->old_space_full || (h->old_space_grew && collection_is_due(&h->old, 0));
}

#endif
