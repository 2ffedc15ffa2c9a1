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

enum { BATCH_SLOTS = 128, BATCH_BYTES = 64 * 1024, INBOX_CREDIT = 2 * 1024 * 1024 };

static inline void **parcel_end(const parcel *p, uint32_t entry) {
    return (void **)((const char *)p + class_size(entry_class(entry)));
}

/* The inbox of a thread that has gone holds the cache's own address. */
static inline bool inbox_is_closed(cache *c) {
    return atomic_load_explicit(&c->inbox, memory_order_relaxed) == (parcel *)c;
}

static inline bool inbox_is_empty(cache *c) {
    parcel *top = atomic_load_explicit(&c->inbox, memory_order_relaxed);
    return !top || top == (parcel *)c;
}

/* Returns false if the inbox is closed. */
static inline bool inbox_push(cache *c, parcel *first, parcel *last) {
    parcel *top = atomic_load_explicit(&c->inbox, memory_order_relaxed);
    do {
        if (top == (parcel *)c) return false;
        last->next = top;
    } while (!atomic_compare_exchange_weak_explicit(&c->inbox, &top, first, memory_order_release,
                                                    memory_order_relaxed));
    return true;
}

static inline parcel *inbox_take(cache *c) {
    if (inbox_is_empty(c)) return NULL;
    atomic_store_explicit(&c->credit, INBOX_CREDIT, memory_order_relaxed);
    return atomic_exchange_explicit(&c->inbox, NULL, memory_order_acquire);
}

/* These two are under the lock. */

static inline void inbox_open(cache *c) {
    c->credit = INBOX_CREDIT;
    c->inbox = NULL;
}

static inline parcel *inbox_close(cache *c) {
    return atomic_exchange(&c->inbox, (parcel *)c);
}

/* The first parcel's slab names the owner. A slab can change hands, so an inbox may get slots that
 * are not its own, and passes them on. Like all that send, it returns NULL, or a cache whose inbox
 * is neglected; a caller that holds the lock may leave that to the next sender. */
static inline cache *deliver(heap *h, const outbox *box) {
    chunk *slab = entry_chunk(map_read(h, box->first), box->first);
    cache *owner = atomic_load_explicit(&slab->owner, memory_order_acquire);
    if (owner == &h->estate || !inbox_push(owner, box->first, box->last)) {
        inbox_push(&h->estate, box->first, box->last);
        return &h->estate;
    }
    ptrdiff_t credit = atomic_fetch_sub_explicit(&owner->credit, box->bytes, memory_order_relaxed);
    return credit < 0 ? owner : NULL;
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

OUT_OF_LINE cache *outbox_send(heap *h, outbox *box) {
    outbox_seal(box);
    cache *neglected = box->first ? deliver(h, box) : NULL;
    *box = (outbox){0};
    return neglected;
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

static inline cache *send_home(cache *c, void *slot, uint32_t entry) {
    outbox *box = &c->outboxes[entry_owner(entry) % OUTBOXES];
    cache *neglected = NULL;
    if (UNLIKELY(box->owner_id != entry_owner(entry) || box->count >= BATCH_SLOTS ||
                 box->bytes >= BATCH_BYTES)) {
        neglected = outbox_send(c->home, box);
        box->owner_id = entry_owner(entry);
    }
    outbox_add(box, slot, entry);
    return neglected;
}

/* For a thread that has no cache. */
static inline cache *send_home_at_once(heap *h, void *slot, uint32_t entry) {
    outbox box = {0};
    outbox_add(&box, slot, entry);
    return outbox_send(h, &box);
}

static inline void outboxes_send(cache *c) {
    for (size_t i = 0; i < OUTBOXES; i++) {
        if (c->outboxes[i].first) outbox_send(c->home, &c->outboxes[i]);
    }
}

#endif
