/* A bin is one thread's stack of free slots of one class.
 *
 *   | runway | NULL | slot | slot | slot |        |
 *                   ^ bottom             ^ top    ^ end
 *
 * A stack is an array, not a list through the slots, so neither alloc nor free waits for a block to
 * come from memory.
 */
#ifndef SPRINT_BINS_H
#define SPRINT_BINS_H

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

/* Under the lock. The bin is empty. */
static inline void bin_shrink(cache *c, size_t size_class) {
    class_stock *stock = &c->stocks[size_class];
    bin_move(c, size_class, stock->first_array, first_capacity(size_class));
    if (stock->grown_array) chunk_give(c->home, stock->grown_array);
    stock->grown_array = NULL;
}

/* Puts every bin in its first array. Those follow the cache. */
static inline void bins_init(cache *c) {
    void **array = (void **)(c + 1);
    for (size_t i = 0; i < CLASSES; i++) {
        c->stocks[i].first_array = array;
        bin_shrink(c, i);
        array = c->ends[i];
    }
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

/* Moves a bin to an array of the size that it has earned, if it is not in one. One that has
 * overflowed even that stays small until it runs dry: the program is freeing in bulk, and whatever
 * the bin kept would pin slabs all over the heap. */
static inline bool bin_grow(cache *c, size_t size_class) {
    class_stock *stock = &c->stocks[size_class];
    size_t capacity = first_capacity(size_class) + stock->earned;
    if (stock->spilled > 0 || capacity == bin_capacity(c, size_class)) return false;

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

#endif
