/* A slab is a chunk cut into slots of one class, with a bit for each that is free:
 *
 *   | header | bitmap | gap | slot | slot | ... | slot |
 *
 * The slots end where the chunk does, so each is aligned as far as its size is, up to a unit.
 * Nothing here touches a slot, and they leave in address order however they came back.
 */
#ifndef SPRINT_SLABS_H
#define SPRINT_SLABS_H

#include "chunks.h"

enum { FEWEST_SLAB_UNITS = 4, MOST_SLAB_UNITS = 32 };

static inline uint64_t *slab_bitmap(const chunk *slab) {
    return (uint64_t *)((const char *)slab + offsetof(chunk, free_bits));
}

static inline char *slab_slot(const chunk *slab, size_t index) {
    return (char *)slab + slab->first_slot + index * slab->slot_size;
}

/* Multiplying by the reciprocal is exact for every offset in a slab, and faster than dividing. */
static inline size_t slab_index_of(const chunk *slab, const void *slot) {
    return (size_t)((const char *)slot - slab_slot(slab, 0)) * slab->reciprocal >> 32;
}

static inline size_t slots_in(size_t units, size_t size) {
    size_t room = units * UNIT - offsetof(chunk, free_bits) - sizeof(uint64_t);
    return room * CHAR_BIT / (size * CHAR_BIT + 1);
}

static inline size_t units_for_one_slot(size_t size) {
    return units_for(CHUNK_HEADER + size);
}

/* Slabs grow with their class, so that a rare class wastes little and a busy one seldom needs one.
 */
static inline size_t next_slab_units(const cache *c, size_t size_class) {
    size_t units = c->stocks[size_class].slab_units / 8, size = class_size(size_class);
    units = size_min(size_max(units, FEWEST_SLAB_UNITS), MOST_SLAB_UNITS);
    return size < UNIT ? units : units_for_one_slot(size * size_max(slots_in(units, size), 1));
}

static inline node *open_slabs_like(cache *c, const chunk *slab) {
    return &c->stocks[slab->size_class].open_slabs;
}

/* Under the lock. Any free slots that it has will be the next to be used. */
static inline void slab_hand_to(cache *c, chunk *slab) {
    atomic_store_explicit(&slab->owner, c, memory_order_release);
    map_write(c->home, slab, slab_slot(slab, slab->slot_count - 1U), c->id, slab->size_class);
    c->stocks[slab->size_class].slab_units += slab->units;
    if (slab->free_count > 0) list_insert_after(open_slabs_like(c, slab), &slab->links);
}

/* Under the lock. */
static inline void slab_disown(chunk *slab) {
    slab->owner->stocks[slab->size_class].slab_units -= slab->units;
}

static inline void slab_format(chunk *slab, size_t size_class) {
    size_t size = class_size(size_class), count = slots_in(slab->units, size);
    slab->size_class = (uint8_t)size_class;
    slab->slot_count = slab->free_count = (uint16_t)count;
    slab->first_slot = (uint16_t)(chunk_bytes(slab) - count * size);
    slab->slot_size = (uint16_t)size;
    slab->mailed = 0;
    slab->reciprocal = UINT32_MAX / (uint32_t)size + 1;
    memset(slab_bitmap(slab), UINT8_MAX, count / 64 * sizeof(uint64_t));
    slab_bitmap(slab)[count / 64] = ((uint64_t)1 << count % 64) - 1;
}

/* Writes the lowest free slots downwards from `end`, and returns how many there were. */
static inline size_t slab_take_slots(chunk *slab, void **end, size_t wanted) {
    size_t count = size_min(wanted, slab->free_count), size = slab->slot_size;
    void **const last = end - count;
    char *group = slab_slot(slab, 0);
    for (uint64_t *word = slab_bitmap(slab); end != last; word++, group += 64 * size) {
        uint64_t bits = *word;
        for (; bits && end != last; bits &= bits - 1) *--end = group + lowest_set_bit(bits) * size;
        *word = bits;
    }
    slab->free_count = (uint16_t)(slab->free_count - count);
    if (slab->free_count == 0) list_unlink(&slab->links);
    return count;
}

/* Puts a slot back in a slab that `c` owns. */
static inline void slab_put(cache *c, chunk *slab, const void *slot) {
    size_t index = slab_index_of(slab, slot);
    slab_bitmap(slab)[index / 64] |= (uint64_t)1 << index % 64;
    /* At the back, to give more of its slots time to come home. */
    if (slab->free_count++ == 0) list_insert_after(open_slabs_like(c, slab)->prev, &slab->links);
    if (slab->free_count < slab->slot_count) return;
    list_unlink(&slab->links);
    list_insert_after(c->emptied_slabs.prev, &slab->links);
}

/* Under the lock. */
static inline void give_emptied_slabs(cache *c) {
    while (!list_is_empty(&c->emptied_slabs)) {
        chunk *slab = chunk_linked_by(c->emptied_slabs.next);
        list_unlink(&slab->links);
        slab_disown(slab);
        chunk_give(c->home, slab);
    }
}

#endif
