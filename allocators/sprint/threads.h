/* Which cache is this thread's, and what becomes of it when the thread exits.
 *
 * Most programs have one thread. So the first cache, the lead, is at a fixed place in the heap, and
 * its thread need not load a pointer to it.
 *
 * An exiting thread leaves its open slabs to the estate, and its cache, as an orphan, to the next
 * new thread.
 */
#ifndef SPRINT_THREADS_H
#define SPRINT_THREADS_H

#include "supply.h"

/* The C library frees a little after a thread's destructors have run. A cache that was attached for
 * that would never be given up, so it takes more frees than those to get one. */
enum { FREES_WITHOUT_A_CACHE = 16 };

/* A heap may be made where another once was, so it is known by a serial number, from 1. */
static PER_THREAD struct {
    uint64_t leads;  /* the heap whose lead cache this thread has */
    uint64_t serial; /* the heap that `cache` is in */
    cache *cache;
    uint8_t frees_without_a_cache;
    bool is_exiting;
} this_thread;

static inline bool is_leading(const heap *h) {
    return this_thread.leads == h->serial;
}

static inline bool is_attached(const heap *h) {
    return this_thread.serial == h->serial;
}

/* Under the lock. */
static inline cache *cache_new(heap *h) {
    cache *c = &h->lead;
    if (h->cache_count != LEAD_OWNER) {
        size_t units = units_for(CHUNK_HEADER + sizeof(cache) + first_arrays_size());
        chunk *k = h->cache_count < ESTATE_OWNER ? find_room(h, NULL, units) : NULL;
        if (!k) return NULL;
        c = chunk_body(chunk_carve(h, k, units, CHUNK_METADATA));
    }
    cache_init(h, c, h->cache_count++);
    bins_init(c);
    return c;
}

static inline cache *cache_adopt(heap *h) {
    lock();
    cache *c = h->orphans;
    if (c) h->orphans = c->next_orphan;
    if (!c) c = cache_new(h);
    if (c) inbox_open(c);
    unlock();
    return c;
}

static void cache_abandon(cache *c) {
    lock();
    estate_inherit(c->home, c);
    c->next_orphan = c->home->orphans;
    c->home->orphans = c;
    unlock();
}

/* Returns NULL if there is no room for a cache. The thread-local variables come first, because
 * pthread_setspecific may call malloc. */
RUNS_ONCE cache *thread_attach(heap *h) {
    cache *known = pthread_getspecific(h->exit_key);
    cache *c = known && known != &h->estate ? known : cache_adopt(h);
    if (!c) return NULL;
    this_thread.serial = h->serial;
    this_thread.cache = c;
    if (c == &h->lead) this_thread.leads = h->serial;
    if (c != known) pthread_setspecific(h->exit_key, c);
    return c;
}

static void thread_exit(void *value) {
    cache *c = value;
    this_thread.leads = this_thread.serial = 0;
    this_thread.is_exiting = true;
    if (c->id != ESTATE_OWNER) cache_abandon(c);
}

/* For the destructors that run after ours, which get a cache for one call at a time. */
RUNS_ONCE void *take_while_exiting(heap *h, size_t size_class) {
    cache *c = cache_adopt(h);
    if (!c) return NULL;
    void *taken = refill_and_take(c, size_class);
    cache_abandon(c);
    return taken;
}

RUNS_ONCE void *take_unattached(heap *h, size_t size_class) {
    if (this_thread.is_exiting) return take_while_exiting(h, size_class);
    cache *c = thread_attach(h);
    return c ? refill_and_take(c, size_class) : NULL;
}

/* A thread with no cache names the estate as its key's value, just so that its exit is seen. */
RUNS_ONCE cache *put_unattached(heap *h, void *slot, uint32_t entry) {
    if (this_thread.is_exiting) return send_home_at_once(h, slot, entry);
    int saved_errno = errno;
    cache *c = NULL;
    if (this_thread.frees_without_a_cache == FREES_WITHOUT_A_CACHE) {
        c = thread_attach(h);
    } else {
        this_thread.frees_without_a_cache++;
        if (!pthread_getspecific(h->exit_key)) pthread_setspecific(h->exit_key, &h->estate);
    }
    errno = saved_errno;
    if (!c) return send_home_at_once(h, slot, entry);
    cache_put(c, slot, entry);
    return NULL;
}

#endif
