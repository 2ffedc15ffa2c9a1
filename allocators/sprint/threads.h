/* Which cache is this thread's, and what becomes of it when the thread exits.
 *
 * Most programs have one thread. So the first cache, the lead, is at a fixed place in the heap, and
 * its thread need not load a pointer to it.
 *
 * An exiting thread leaves its cache as an orphan. The next new thread adopts it whole; until then,
 * others read its inbox and take over its slabs as they need them.
 */
#ifndef SPRINT_THREADS_H
#define SPRINT_THREADS_H

#include "supply.h"

/* The C library frees a little after a thread's destructors have run. A cache that was attached for
 * that would never be given up, so it takes more frees than those to get one. */
enum { FREES_WITHOUT_A_CACHE = 16 };

/* A heap may be made where another once was, so it is known by a serial number, which is never 0.
 */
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
static inline cache *cache_init(heap *h, cache *c, uint32_t id) {
    *c = (cache){.home = h, .id = id, .next = h->caches};
    for (size_t i = 0; i < CLASSES; i++) list_init(&c->stocks[i].open_slabs);
    list_init(&c->emptied_slabs);
    bins_init(c);
    return h->caches = c;
}

/* Under the lock. */
static inline cache *cache_new(heap *h) {
    if (!h->caches) return cache_init(h, &h->lead, LEAD_OWNER);
    uint32_t id = h->caches->id + 1;
    size_t units = units_for(CHUNK_HEADER + sizeof(cache) + first_arrays_size());
    chunk *k = id < NO_OWNER ? find_room(h, NULL, units) : NULL;
    return k ? cache_init(h, chunk_body(chunk_carve(h, k, units, CHUNK_METADATA)), id) : NULL;
}

static inline cache *cache_adopt(heap *h) {
    lock();
    cache *c = h->orphans;
    if (c) h->orphans = c->next_orphan;
    if (!c) c = cache_new(h);
    unlock();
    return c;
}

static void cache_abandon(cache *c) {
    lock();
    cache_clear(c);
    c->next_orphan = c->home->orphans;
    c->home->orphans = c;
    unlock();
}

/* Returns NULL if there is no room for a cache. The thread-local variables come first, because
 * pthread_setspecific may call malloc. */
RUNS_ONCE cache *thread_attach(heap *h) {
    cache *known = pthread_getspecific(h->exit_key), *c = known ? known : cache_adopt(h);
    if (!c) return NULL;
    this_thread.serial = h->serial;
    this_thread.cache = c;
    if (c == &h->lead) this_thread.leads = h->serial;
    if (!known) pthread_setspecific(h->exit_key, c);
    return c;
}

static void thread_exit(void *c) {
    this_thread.leads = this_thread.serial = 0;
    this_thread.is_exiting = true;
    cache_abandon(c);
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

RUNS_ONCE void put_unattached(heap *h, void *slot, uint32_t entry) {
    bool is_regular = this_thread.frees_without_a_cache == FREES_WITHOUT_A_CACHE;
    if (!is_regular) this_thread.frees_without_a_cache++;
    cache *c = is_regular && !this_thread.is_exiting ? thread_attach(h) : NULL;
    c ? cache_put(c, slot, entry) : send_home_at_once(h, slot, entry);
}

#endif
