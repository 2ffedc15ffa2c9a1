/* Slots whose owner will not come for them. All is under the lock.
 *
 * The estate is a cache with no thread and no bins. It inherits a departed thread's open slabs at
 * once, and a full one when the first of its slots is freed. Other threads take them over as they
 * need them.
 */
#ifndef SPRINT_ESTATE_H
#define SPRINT_ESTATE_H

#include "cache.h"

static inline chunk *slab_holding(const heap *h, const void *slot) {
    return entry_chunk(map_read(h, slot), slot);
}

static inline bool take_over_slab(cache *heir, cache *from, size_t size_class) {
    node *open = &from->stocks[size_class].open_slabs;
    if (list_is_empty(open)) return false;
    chunk *slab = chunk_linked_by(open->next);
    list_unlink(&slab->links);
    slab_disown(slab);
    slab_hand_to(heir, slab);
    return true;
}

static inline bool settle_slot(void *context, void *slot) {
    cache *estate = context;
    chunk *slab = slab_holding(estate->home, slot);
    if (inbox_is_closed(slab->owner)) {
        slab_disown(slab);
        slab_hand_to(estate, slab);
    }
    return return_slot(estate, slot);
}

static void estate_settle(heap *h) {
    if (inbox_is_empty(&h->estate)) return;
    parcels_unpack(h, inbox_take(&h->estate), settle_slot, &h->estate);
    cache_tidy(&h->estate);
}

static void estate_inherit(heap *h, cache *departed) {
    parcels_unpack(h, inbox_close(departed), return_slot, departed);
    cache_clear(departed);
    for (size_t i = 0; i < CLASSES; i++) {
        while (take_over_slab(&h->estate, departed, i)) continue;
    }
    estate_settle(h);
}

static inline bool count_mailed_slot(void *h, void *slot) {
    slab_holding(h, slot)->mailed++;
    return true;
}

typedef struct {
    cache *estate;
    size_t resent_bytes;
} mail_sorter;

static inline bool sort_mailed_slot(void *context, void *slot) {
    mail_sorter *sorter = context;
    heap *h = sorter->estate->home;
    chunk *slab = slab_holding(h, slot);
    if (slab->mailed != slab->slot_count) {
        slab->mailed = 0;
        sorter->resent_bytes += slab->slot_size;
        send_home(sorter->estate, slot, map_read(h, slot));
    } else if (++slab->free_count == slab->slot_count) {
        list_insert_after(&sorter->estate->emptied_slabs, &slab->links);
    }
    return true;
}

/* A thread that is asleep cannot touch a slab whose slots are all in its inbox, so those slabs can
 * be freed behind its back. The other slots are sent again, and earn credit so that they are not
 * sorted too often. */
static void relieve_inbox(heap *h, cache *owner) {
    parcel *mail = inbox_take(owner);
    mail_sorter sorter = {.estate = &h->estate};
    parcels_unpack(h, mail, count_mailed_slot, h);
    parcels_unpack(h, mail, sort_mailed_slot, &sorter);
    cache_tidy(&h->estate);
    atomic_fetch_add_explicit(&owner->credit, (ptrdiff_t)(2 * sorter.resent_bytes),
                              memory_order_relaxed);
}

/* Takes the lock. For a sender that has found an inbox neglected. */
OUT_OF_LINE void attend_to(cache *owner) {
    heap *h = owner->home;
    lock();
    if (owner != &h->estate) relieve_inbox(h, owner);
    estate_settle(h);
    unlock();
}

#endif
