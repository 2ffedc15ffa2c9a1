/* Policy: where a dry bin and a large block get their memory. Each source is tried only when the
 * cheaper ones fail, and the break rises last. */
#ifndef SPRINT_SUPPLY_H
#define SPRINT_SUPPLY_H

#include "estate.h"

enum { REFILL_SLOTS = 128 };

/* Under the lock. The heap may grow while a thread's bins hold under a quarter of its share of a
 * small heap, or little over a sixteenth of its share of a large one. */
static inline bool is_worth_clearing(const cache *c) {
    size_t share = c->home->units * UNIT / c->home->cache_count;
    return cache_idle_bytes(c) > size_min(share / 4, 512 * 1024 + share / 16);
}

/* Under the lock. Returns a free chunk of at least this size. The thread may have no cache. */
static chunk *find_room(heap *h, cache *c, size_t units) {
    chunk *k = chunk_find(h, units, BRIEF_SEARCH);
    if (k) return k;
    estate_settle(h);
    if (c) is_worth_clearing(c) ? cache_clear(c) : cache_clear_mail(c);
    k = chunk_provide(h, units);
    if (k || !c) return k;
    cache_clear(c);
    return chunk_provide(h, units);
}

/* Under the lock. When memory is short, a slab of one slot will do. */
static inline void make_slab(cache *c, size_t size_class) {
    heap *h = c->home;
    size_t units = next_slab_units(c, size_class);
    chunk *k = find_room(h, c, units);
    if (!k) k = chunk_provide(h, units = units_for_one_slot(class_size(size_class)));
    if (!k) return;
    slab_format(chunk_carve(h, k, units, CHUNK_SLAB), size_class);
    slab_hand_to(c, k);
}

static inline void open_another_slab(cache *c, size_t size_class) {
    lock();
    estate_settle(c->home);
    if (!take_over_slab(c, &c->home->estate, size_class)) make_slab(c, size_class);
    unlock();
}

OUT_OF_LINE void *refill_and_take(cache *c, size_t size_class) {
    class_stock *stock = &c->stocks[size_class];
    if (stock->spilled > 0) bin_note_dry(c, size_class);
    cache_read_inbox(c);
    if (bin_count(c, size_class) == 0) {
        if (list_is_empty(&stock->open_slabs)) open_another_slab(c, size_class);
        bin_load(c, size_class, size_min(bin_capacity(c, size_class) / 2 + 1, REFILL_SLOTS));
    }
    return bin_pop(c, size_class);
}

/* A large block starts within a unit of its header, and ends with its chunk. */
static void *large_take(heap *h, cache *c, size_t alignment, size_t size) {
    if (size > h->arena->capacity || alignment > h->arena->capacity) return NULL;
    size_t offset = size_min(size_max(alignment, CHUNK_HEADER), UNIT);
    size_t units = units_for(offset + size), slack = units_for(alignment) - 1;
    if (units + slack > UINT32_MAX) return NULL;

    lock();
    chunk *k = find_room(h, c, units + slack);
    if (k) {
        k = chunk_skip(h, k, padding_to_align((char *)k + offset, alignment) / UNIT);
        map_write(h, chunk_carve(h, k, units, CHUNK_LARGE), (char *)k + offset, NO_OWNER, 0);
    }
    unlock();
    return k ? (char *)k + offset : NULL;
}

static inline void large_give(heap *h, chunk *k) {
    lock();
    chunk_give(h, k);
    unlock();
}

static inline bool large_resize(heap *h, chunk *k, const void *ptr, size_t size) {
    if (size > h->arena->capacity) return false;
    size_t units = units_for((size_t)((const char *)ptr - (char *)k) + size);
    if (units == k->units) return true;
    lock();
    bool is_done = chunk_resize(h, k, units);
    unlock();
    return is_done;
}

#endif
