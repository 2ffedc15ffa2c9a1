/* The upper level: each thread's stacks of free slots, and how slots leave them for their slabs.
 *
 *   | runway | NULL | slot | slot | slot |        |
 *                   ^ bottom             ^ top    ^ end
 *
 * A stack is an array, not a list through the slots, so neither alloc nor free waits for a block to
 * come from memory. While a slot is in a bin its slab counts it as used, so bins pin slabs. They
 * are emptied when they overflow, and before the heap grows while they hold much (see supply.h).
 */
#ifndef SPRINT_BINS_H
#define SPRINT_BINS_H

#include "remote.h"
#include "slabs.h"

enum {
    MODEST_BIN_BYTES = 64 * 1024, /* any bin may earn this much, whatever is left of the budget */
    RUNWAY = 8,
};

static inline size_t bin_count(const cache *c, size_t size_class) {
    return (size_t)(c->tops[size_class] - c->stocks[size_class].bottom);
}

static inline size_t bin_capacity(const cache *c, size_t size_class) {
    return (size_t)(c->ends[size_class] - c->stocks[size_class].bottom);
}

static inline size_t array_size(size_t capacity) {
    return (RUNWAY + 1 + capacity) * sizeof(void *);
}

static inline void bin_move(cache *c, size_t size_class, void **array, size_t capacity) {
    size_t count = bin_count(c, size_class);
    void **bottom = array + RUNWAY + 1;
    for (size_t i = 0; i < RUNWAY; i++) array[i] = array;
    bottom[-1] = NULL;
    if (count > 0) memcpy(bottom, c->stocks[size_class].bottom, count * sizeof *bottom);
    c->stocks[size_class].bottom = bottom;
    c->tops[size_class] = bottom + count;
    c->ends[size_class] = bottom + capacity;
}

static inline size_t first_capacity(size_t size_class) {
    return size_min(size_max(16 * 1024 / class_size(size_class), 2), 63);
}

static inline size_t first_arrays_size(void) {
    size_t size = 0;
    for (size_t i = 0; i < CLASSES; i++) size += array_size(first_capacity(i));
    return size;
}

/* Puts every bin, which is empty, in its first array. Those follow the cache. */
static inline void bins_init(cache *c) {
    void **array = (void **)(c + 1);
    for (size_t i = 0; i < CLASSES; i++) {
        bin_move(c, i, array, first_capacity(i));
        c->stocks[i].grown_array = NULL;
        array = c->ends[i];
    }
    for (size_t i = 0; i < HELD; i++) c->held[i].size_class = NO_CLASS;
}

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

/* A bin that runs dry after spilling has given up slots that it needed. It earns room for them,
 * within the thread's budget. */
static inline void bin_note_dry(cache *c, size_t size_class) {
    class_stock *stock = &c->stocks[size_class];
    size_t cost = class_size(size_class) + sizeof(void *);
    size_t budget = c->home->bin_budget - size_min(c->bin_bytes, c->home->bin_budget);
    size_t modest = MODEST_BIN_BYTES - size_min(stock->earned * cost, MODEST_BIN_BYTES);
    size_t more = size_min(stock->spilled, size_max(budget, modest) / cost);
    stock->earned += more;
    stock->spilled = 0;
    c->bin_bytes += more * cost;
}

/* Moves a bin to an array of the size that it has earned, if it is not in one. */
static inline bool bin_grow(cache *c, size_t size_class) {
    class_stock *stock = &c->stocks[size_class];
    size_t capacity = first_capacity(size_class) + stock->earned;
    if (capacity == bin_capacity(c, size_class)) return false;

    size_t units = units_for(CHUNK_HEADER + array_size(capacity));
    lock();
    chunk *k = chunk_provide(c->home, units);
    if (k) {
        chunk_carve(c->home, k, units, CHUNK_METADATA);
        bin_move(c, size_class, chunk_body(k), capacity);
        if (stock->grown_array) chunk_give(c->home, stock->grown_array);
        stock->grown_array = k;
    }
    unlock();
    return k != NULL;
}

static inline void bin_spill(cache *c, size_t size_class) {
    c->stocks[size_class].spilled += bin_count(c, size_class);
    bin_empty(c, size_class);
    if (list_is_empty(&c->emptied_slabs)) return;
    lock();
    give_emptied_slabs(c);
    unlock();
}

OUT_OF_LINE void push_on_full_bin(cache *c, size_t size_class, void *slot) {
    if (size_class == NO_CLASS) return;
    if (!bin_grow(c, size_class)) bin_spill(c, size_class);
    *c->tops[size_class]++ = slot;
}

/* Returns NULL if the bin is empty. Slots are in the order in which they were freed, which the
 * processor cannot foresee, so it is told of one that is soon to go. Near the bottom, the runway
 * gives it a harmless address. */
ALWAYS_INLINE void *bin_pop(cache *c, size_t size_class) {
    void **top = c->tops[size_class], *slot = top[-1];
    if (UNLIKELY(!slot)) return NULL;
    __builtin_prefetch(top[-1 - RUNWAY], 1);
    c->tops[size_class] = top - 1;
    return slot;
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

/* Loads the bin, which is empty, with up to so many slots of the thread's open slabs. */
static inline void bin_load(cache *c, size_t size_class, size_t wanted) {
    class_stock *stock = &c->stocks[size_class];
    while (wanted > 0 && !list_is_empty(&stock->open_slabs)) {
        chunk *slab = chunk_linked_by(stock->open_slabs.next);
        size_t count = size_min(wanted, slab->free_count);
        c->tops[size_class] += count;
        wanted -= slab_take_slots(slab, c->tops[size_class], count);
    }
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

static void cache_clear_mail(cache *c) {
    parcels_unpack(c->home, inbox_take(c), return_slot, c);
    outboxes_send(c);
    give_emptied_slabs(c);
}

/* Grown arrays go too, or they would be left standing in the middle of the free space. */
static void cache_clear(cache *c) {
    for (const held_slot *held = c->held; held < c->held + HELD; held++) {
        if (held->size_class != NO_CLASS) slot_return(c, held->slot);
    }
    for (size_t i = 0; i < CLASSES; i++) {
        bin_empty(c, i);
        if (c->stocks[i].grown_array) chunk_give(c->home, c->stocks[i].grown_array);
    }
    bins_init(c);
    cache_clear_mail(c);
}

#endif
