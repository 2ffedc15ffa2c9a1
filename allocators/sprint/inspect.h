/* walk and check. No other call may be under way.
 *
 * A slab does not know which of its slots are in a cache. So both flip the bit of each such slot,
 * look at the slabs, and flip the bits back.
 */
#ifndef SPRINT_INSPECT_H
#define SPRINT_INSPECT_H

#include "cache.h"

#define REQUIRE(condition, complaint)                                                              \
    if (!(condition)) return complaint

static inline chunk *next_chunk(const heap *h, const chunk *k) {
    return unit_of(h, k) + k->units < h->units ? chunk_after(k) : NULL;
}

typedef struct {
    heap *h;
    size_t size_class; /* that the next slot should have; NO_CLASS where any will do */
    size_t count;
    const char *error;
} slot_tour;

/* Returns false to end the tour. */
typedef bool slot_action(void *tour, void *slot);

static bool tour_cache(slot_tour *tour, cache *c, slot_action *act) {
    for (size_t i = 0; i < CLASSES; i++) {
        tour->size_class = i;
        for (void **place = c->stocks[i].bottom; place != c->tops[i]; place++) {
            if (!act(tour, *place)) return false;
        }
    }
    for (const held_slot *held = c->held; held < c->held + HELD; held++) {
        tour->size_class = held->size_class;
        if (held->size_class != NO_CLASS && !act(tour, held->slot)) return false;
    }
    tour->size_class = NO_CLASS;
    for (outbox *box = c->outboxes; box < c->outboxes + OUTBOXES; box++) {
        outbox_seal(box);
        if (!parcels_unpack(tour->h, box->first, act, tour)) return false;
    }
    return inbox_is_closed(c) || parcels_unpack(tour->h, c->inbox, act, tour);
}

static slot_tour tour_cached_slots(heap *h, slot_action *act) {
    slot_tour tour = {.h = h};
    for (cache *c = h->caches; c && tour_cache(&tour, c, act);) c = c->next;
    return tour;
}

static bool flip_bit(void *tour, void *slot) {
    chunk *slab = entry_chunk(map_read(((slot_tour *)tour)->h, slot), slot);
    size_t index = slab_index_of(slab, slot);
    slab_bitmap(slab)[index / 64] ^= (uint64_t)1 << index % 64;
    return true;
}

static inline void walk_slab(const chunk *slab, hl_visitor *visit, void *context) {
    visit_piece(visit, context, slab, slab->first_slot, HL_BLOCK_METADATA);
    for (size_t i = 0; i < slab->slot_count; i++) {
        bool is_free = slab_bitmap(slab)[i / 64] >> i % 64 & 1;
        visit_piece(visit, context, slab_slot(slab, i), slab->slot_size,
                    is_free ? HL_BLOCK_FREE : HL_BLOCK_USED);
    }
}

static void sprint_walk(void *self, hl_visitor *visit, void *context) {
    static const hl_block_kind kinds[] = {[CHUNK_FREE] = HL_BLOCK_FREE,
                                          [CHUNK_LARGE] = HL_BLOCK_USED,
                                          [CHUNK_METADATA] = HL_BLOCK_METADATA};
    heap *h = self;
    tour_cached_slots(h, flip_bit);
    visit_piece(visit, context, h, unit_of(h, h->first) * UNIT, HL_BLOCK_METADATA);
    for (const chunk *k = h->first; k; k = next_chunk(h, k)) {
        if (k->kind == CHUNK_SLAB) {
            walk_slab(k, visit, context);
        } else {
            visit_piece(visit, context, k, chunk_bytes(k), kinds[k->kind]);
        }
    }
    tour_cached_slots(h, flip_bit);
}

/* What the chunks add up to, for the lists to be held against. */
typedef struct {
    size_t free_chunks, dirty_bytes, open_slabs, slab_units, free_slots;
} census;

static inline bool is_chunk_place(const heap *h, const void *address) {
    return (uintptr_t)address % UNIT == 0 && unit_of(h, address) >= unit_of(h, h->first) &&
           unit_of(h, address) < h->units;
}

static inline size_t bits_set_in(const chunk *slab) {
    size_t count = 0;
    for (size_t word = 0; word <= slab->slot_count / 64U; word++) {
        count += (size_t)__builtin_popcountll(slab_bitmap(slab)[word]);
    }
    return count;
}

static inline const char *check_slab(heap *h, const chunk *slab, census *found) {
    REQUIRE(slab->size_class < CLASSES && slab->slot_size == class_size(slab->size_class) &&
                slab->slot_count == slots_in(slab->units, slab->slot_size) &&
                slab_slot(slab, slab->slot_count) == (char *)chunk_after(slab),
            "a slab's slots do not fill it");
    REQUIRE(bits_set_in(slab) == slab->free_count, "a slab's bitmap disagrees with its count");
    REQUIRE(slab->free_count < slab->slot_count, "an empty slab has not been given back");

    const char *last = slab_slot(slab, slab->slot_count - 1U);
    uint32_t entry = map_read(h, last);
    REQUIRE(entry_chunk(entry, last) == slab && entry_class(entry) == slab->size_class &&
                entry_owner(entry) == slab->owner->id,
            "the map disagrees with a slab");
    found->open_slabs += slab->free_count > 0;
    found->slab_units += slab->units;
    found->free_slots += slab->free_count;
    return NULL;
}

static inline const char *check_chunks(heap *h, census *found) {
    const chunk *before = NULL;
    for (const chunk *k = h->first; k; k = next_chunk(h, k)) {
        REQUIRE(k->units > 0 && k->units <= h->units - unit_of(h, k) && k->kind <= CHUNK_METADATA,
                "a chunk's header is damaged");
        REQUIRE(k->units_before == (before ? before->units : 0),
                "a chunk is wrong about the size of the one below");
        const char *error = k->kind == CHUNK_SLAB ? check_slab(h, k, found) : NULL;
        if (error) return error;
        if (k->kind == CHUNK_FREE) {
            REQUIRE(!free_chunk_before(k), "two free chunks are adjacent");
            REQUIRE(k->dirty_bytes <= chunk_bytes(k), "a free chunk is dirtier than it is large");
            found->free_chunks++;
            found->dirty_bytes += is_worth_discarding(k) ? k->dirty_bytes : 0;
        }
        before = k;
    }
    REQUIRE(before == h->last, "the last chunk is not the one at the break");
    REQUIRE(h->units <= h->map_units, "the map does not cover the heap");
    REQUIRE(found->dirty_bytes == h->kept.dirty_bytes, "the count of dirty bytes is wrong");
    return NULL;
}

static inline const char *check_free_lists(heap *h, size_t unlisted) {
    for (size_t list = 0; list < CHUNK_LISTS; list++) {
        const node *head = &h->lists[list];
        REQUIRE((h->occupied[list / 64] >> list % 64 & 1) == !list_is_empty(head),
                "the bitmap of lists disagrees with the lists");
        for (const node *n = head->next; n != head; n = n->next) {
            const chunk *k = chunk_linked_by(n);
            REQUIRE(unlisted-- > 0 && is_chunk_place(h, k) && k->kind == CHUNK_FREE &&
                        list_holding(k->units) == list,
                    "a free list holds something other than a free chunk of its size");
        }
    }
    return unlisted ? "a free chunk is in no list" : NULL;
}

static inline const char *check_stocks(heap *h, census left) {
    for (cache *c = h->caches; c; c = c->next) {
        for (size_t i = 0; i < CLASSES; i++) {
            const node *head = &c->stocks[i].open_slabs;
            REQUIRE(c == &h->estate ||
                        (bin_count(c, i) <= bin_capacity(c, i) && !c->stocks[i].bottom[-1]),
                    "a bin has run out of its array");
            left.slab_units -= c->stocks[i].slab_units;
            for (const node *n = head->next; n != head; n = n->next) {
                const chunk *slab = chunk_linked_by(n);
                REQUIRE(left.open_slabs-- > 0 && is_chunk_place(h, slab) &&
                            slab->kind == CHUNK_SLAB && slab->owner == c && slab->size_class == i,
                        "a list of open slabs holds something other than one of its own");
            }
        }
    }
    REQUIRE(left.open_slabs == 0, "a slab with free slots is in no list");
    return left.slab_units ? "the classes' sizes do not add up to the slabs'" : NULL;
}

static const char *check_cached_slot(slot_tour *tour, const void *slot) {
    heap *h = tour->h;
    REQUIRE(++tour->count <= h->units * UNIT / TINY, "a list of slots runs in a circle");
    REQUIRE(unit_of(h, slot) < h->units, "a cached slot is outside the heap");
    const chunk *slab = entry_chunk(map_read(h, slot), slot);
    REQUIRE(is_chunk_place(h, slab) && slab->kind == CHUNK_SLAB &&
                slab_index_of(slab, slot) < slab->slot_count &&
                slab_slot(slab, slab_index_of(slab, slot)) == slot,
            "a cache holds something other than a slot");
    REQUIRE(tour->size_class == NO_CLASS || tour->size_class == slab->size_class,
            "a slot is in the bin of another class");
    return NULL;
}

static bool is_sound_slot(void *context, void *slot) {
    slot_tour *tour = context;
    tour->error = check_cached_slot(tour, slot);
    return !tour->error;
}

/* A slot that is free twice over flips its bit off, and so leaves too few set. */
static inline const char *check_cached_slots(heap *h, size_t in_slabs) {
    slot_tour cached = tour_cached_slots(h, is_sound_slot);
    if (cached.error) return cached.error;
    size_t set = 0;
    tour_cached_slots(h, flip_bit);
    for (const chunk *k = h->first; k; k = next_chunk(h, k)) {
        if (k->kind == CHUNK_SLAB) set += bits_set_in(k);
    }
    tour_cached_slots(h, flip_bit);
    return set == in_slabs + cached.count ? NULL : "a slot has been freed twice";
}

static const char *sprint_check(void *self) {
    heap *h = self;
    census found = {0};
    REQUIRE(h->arena->sbrk(h->arena, 0) == chunk_at(h, h->units),
            "the heap does not end at the break");
    const char *error = check_chunks(h, &found);
    if (!error) error = check_free_lists(h, found.free_chunks);
    if (!error) error = check_stocks(h, found);
    return error ? error : check_cached_slots(h, found.free_slots);
}

#endif
