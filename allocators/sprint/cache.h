/* The upper level: how freed slots enter a thread's bins, and how they leave for their slabs.
 *
 * While a slot is in a bin its slab counts it as used, so bins pin slabs. They are emptied when
 * they overflow, and before the heap grows while they hold much (see supply.h).
 */
#ifndef SPRINT_CACHE_H
#define SPRINT_CACHE_H

#include "bins.h"
#include "remote.h"

/* Returns a slot to its slab, or to the thread that owns that. */
static inline void slot_return(cache *c, void *slot) {
    uint32_t entry = map_read(c->home, slot);
    if (entry_owner(entry) == c->id) {
        slab_put(c, entry_chunk(entry, slot), slot);
    } else {
        send_home(c, slot, entry);
    }
}

static void bin_empty(cache *c, size_t size_class) {
    void **bottom = c->stocks[size_class].bottom, **top = c->tops[size_class];
    for (void **place = bottom; place != top; place++) slot_return(c, *place);
    c->tops[size_class] = bottom;
}

static inline void bin_spill(cache *c, size_t size_class) {
    c->stocks[size_class].spilled += bin_count(c, size_class);
    bin_empty(c, size_class);
    if (list_is_empty(&c->emptied_slabs) && !c->stocks[size_class].grown_array) return;
    lock();
    bin_shrink(c, size_class);
    give_emptied_slabs(c);
    unlock();
}

OUT_OF_LINE void push_on_full_bin(cache *c, size_t size_class, void *slot) {
    if (size_class == NO_CLASS) return;
    if (!bin_grow(c, size_class)) bin_spill(c, size_class);
    *c->tops[size_class]++ = slot;
}

ALWAYS_INLINE void bin_push(cache *c, size_t size_class, void *slot) {
    void **top = c->tops[size_class];
    if (LIKELY(top != c->ends[size_class])) {
        *top = slot;
        c->tops[size_class] = top + 1;
    } else {
        push_on_full_bin(c, size_class, slot);
    }
}

/* A slot's class comes from a load that depends on the caller's own load of the pointer, and until
 * it arrives the processor cannot tell whether the next alloc pops the same bin. So a slot is held
 * back for two more frees, by when its bin has long been known. NO_CLASS has a bin that is always
 * full, which spares this a test. */
ALWAYS_INLINE void hold_and_push(cache *c, size_t size_class, void *slot) {
    held_slot earliest = c->held[0];
    /* Field by field: one wide load would stall on the two stores before it. */
    c->held[0].slot = c->held[1].slot;
    c->held[0].size_class = c->held[1].size_class;
    c->held[1].slot = slot;
    c->held[1].size_class = (uint32_t)size_class;
    bin_push(c, earliest.size_class, earliest.slot);
}

static inline void cache_put(cache *c, void *slot, uint32_t entry) {
    if (LIKELY(entry_owner(entry) == c->id)) {
        bin_push(c, entry_class(entry), slot);
    } else {
        send_home(c, slot, entry);
    }
}

static inline bool receive_slot(void *c, void *slot) {
    cache_put(c, slot, map_read(((cache *)c)->home, slot));
    return true;
}

static inline void cache_read_inbox(cache *c) {
    parcels_unpack(c->home, inbox_take(c), receive_slot, c);
}

static inline size_t cache_idle_bytes(const cache *c) {
    size_t bytes = 0;
    for (size_t i = 0; i < CLASSES; i++) bytes += bin_count(c, i) * class_size(i);
    return bytes;
}

/* The rest are under the lock. */

static inline bool return_slot(void *c, void *slot) {
    slot_return(c, slot);
    return true;
}

static inline void cache_tidy(cache *c) {
    outboxes_send(c);
    give_emptied_slabs(c);
}

static void cache_clear_mail(cache *c) {
    parcels_unpack(c->home, inbox_take(c), return_slot, c);
    cache_tidy(c);
}

/* Grown arrays go too, or they would be left standing in the middle of the free space. */
static void cache_clear(cache *c) {
    for (held_slot *held = c->held; held < c->held + HELD; held++) {
        if (held->size_class != NO_CLASS) slot_return(c, held->slot);
        held->size_class = NO_CLASS;
    }
    for (size_t i = 0; i < CLASSES; i++) {
        bin_empty(c, i);
        if (c->stocks[i].grown_array) bin_shrink(c, i);
    }
    cache_clear_mail(c);
}

/* The cache has no bins yet. */
static inline void cache_init(heap *h, cache *c, uint32_t id) {
    *c = (cache){.home = h, .id = id, .next = h->caches};
    for (size_t i = 0; i < HELD; i++) c->held[i].size_class = NO_CLASS;
    for (size_t i = 0; i < CLASSES; i++) list_init(&c->stocks[i].open_slabs);
    list_init(&c->emptied_slabs);
    h->caches = c;
}

#endif
