/* Slots on their way back to the thread that owns their slab. Were the thread that frees them to
 * keep them, two threads would come to share cache lines, and a producer would never see its
 * memory again.
 *
 * They travel in batches, so one atomic operation serves many. A list through all of them would
 * drag each one's line to the other core and back, so a few serve as parcels for the rest:
 *
 *   parcel:  | next parcel | slot | slot | ... |      to its end, or to a NULL
 */
#ifndef SPRINT_REMOTE_H
#define SPRINT_REMOTE_H

#include "map.h"

enum { BATCH_SLOTS = 128, BATCH_BYTES = 64 * 1024 };

static inline void **parcel_end(const parcel *p, uint32_t entry) {
    return (void **)((const char *)p + class_size(entry_class(entry)));
}

/* The first parcel's slab names the owner. A slab can change hands, so an inbox may get slots that
 * are not its own, and passes them on. */
static inline void inbox_push(const heap *h, parcel *first, parcel *last) {
    chunk *slab = entry_chunk(map_read(h, first), first);
    cache *owner = atomic_load_explicit(&slab->owner, memory_order_acquire);
    parcel *top = atomic_load_explicit(&owner->inbox, memory_order_relaxed);
    do {
        last->next = top;
    } while (!atomic_compare_exchange_weak_explicit(&owner->inbox, &top, first,
                                                    memory_order_release, memory_order_relaxed));
}

static inline bool inbox_is_empty(cache *c) {
    return !atomic_load_explicit(&c->inbox, memory_order_relaxed);
}

static inline parcel *inbox_take(cache *c) {
    return inbox_is_empty(c) ? NULL
                             : atomic_exchange_explicit(&c->inbox, NULL, memory_order_acquire);
}

/* Calls `act` on the slots in each parcel, and then on the parcel, until it returns false. */
ALWAYS_INLINE bool parcels_unpack(const heap *h, parcel *first, bool (*act)(void *, void *slot),
                                  void *context) {
    for (parcel *p = first, *next; p; p = next) {
        next = p->next;
        __builtin_prefetch(next);
        void **end = parcel_end(p, map_read(h, p));
        for (void **place = p->slots; place != end && *place; place++) {
            if (!act(context, *place)) return false;
        }
        if (!act(context, p)) return false;
    }
    return true;
}

static inline void outbox_seal(outbox *box) {
    if (box->place != box->end) *box->place = NULL;
}

OUT_OF_LINE void outbox_send(const heap *h, outbox *box) {
    outbox_seal(box);
    if (box->first) inbox_push(h, box->first, box->last);
    *box = (outbox){0};
}

static inline void outbox_add(outbox *box, void *slot, uint32_t entry) {
    if (box->place != box->end) {
        *box->place++ = slot;
    } else {
        parcel *p = slot;
        p->next = box->first;
        if (!box->first) box->last = p;
        box->first = p;
        box->place = p->slots;
        box->end = parcel_end(p, entry);
    }
    box->count++;
    box->bytes += (uint32_t)class_size(entry_class(entry));
}

static inline void send_home(cache *c, void *slot, uint32_t entry) {
    outbox *box = &c->outboxes[entry_owner(entry) % OUTBOXES];
    if (UNLIKELY(box->owner_id != entry_owner(entry))) {
        outbox_send(c->home, box);
        box->owner_id = entry_owner(entry);
    }
    outbox_add(box, slot, entry);
    if (box->count >= BATCH_SLOTS || box->bytes >= BATCH_BYTES) outbox_send(c->home, box);
}

/* For a thread that has no cache. */
static inline void send_home_at_once(const heap *h, void *slot, uint32_t entry) {
    outbox box = {0};
    outbox_add(&box, slot, entry);
    outbox_send(h, &box);
}

static inline void outboxes_send(cache *c) {
    for (size_t i = 0; i < OUTBOXES; i++) {
        if (c->outboxes[i].first) outbox_send(c->home, &c->outboxes[i]);
    }
}

#endif
