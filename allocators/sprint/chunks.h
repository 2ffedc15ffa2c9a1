/* The lower level, which all threads share: chunks that split and merge. Free ones are in lists by
 * size, exact up to 31 units and then eight to each doubling. All is under the lock. */
#ifndef SPRINT_CHUNKS_H
#define SPRINT_CHUNKS_H

#include "map.h"
#include "retention.h"

enum { EXACT_LISTS = 32, BRIEF_SEARCH = 4 };

static inline size_t list_holding(size_t units) {
    if (units < EXACT_LISTS) return units;
    size_t shift = size_log2_floor(units) - STEPS_LOG2;
    return (shift + 1) * STEPS + (units >> shift);
}

_Static_assert((31 - STEPS_LOG2 + 3) * STEPS < CHUNK_LISTS, "a list must follow the last one used");

static inline void chunk_list(heap *h, chunk *k) {
    size_t list = list_holding(k->units);
    k->kind = CHUNK_FREE;
    list_insert_after(&h->lists[list], &k->links);
    h->occupied[list / 64] |= (uint64_t)1 << list % 64;
    retention_add(&h->kept, k);
}

/* An entry with one neighbour on both sides is alone with its head, which names the list. */
static inline void chunk_unlist(heap *h, chunk *k) {
    list_unlink(&k->links);
    if (k->links.prev == k->links.next) {
        size_t list = (size_t)(k->links.prev - h->lists);
        h->occupied[list / 64] &= ~((uint64_t)1 << list % 64);
    }
    retention_remove(&h->kept, k);
}

static inline void chunk_set_units(heap *h, chunk *k, size_t units) {
    k->units = (uint32_t)units;
    if (unit_of(h, k) + units == h->units) {
        h->last = k;
    } else {
        chunk_after(k)->units_before = k->units;
    }
}

/* Returns the upper part, whose kind is for the caller to set. */
static inline chunk *chunk_split(heap *h, chunk *k, size_t units) {
    chunk *rest = chunk_at(k, units);
    COUNT_WORK(h, splits);
    chunk_set_units(h, rest, k->units - units);
    chunk_set_units(h, k, units);
    return rest;
}

static inline void chunk_absorb(heap *h, chunk *k, const chunk *after) {
    COUNT_WORK(h, merges);
    chunk_set_units(h, k, (size_t)k->units + after->units);
}

static inline chunk *free_chunk_after(const heap *h, const chunk *k) {
    return k != h->last && chunk_after(k)->kind == CHUNK_FREE ? chunk_after(k) : NULL;
}

static inline chunk *free_chunk_before(const chunk *k) {
    chunk *before = (chunk *)((const char *)k - (size_t)k->units_before * UNIT);
    return before != k && before->kind == CHUNK_FREE ? before : NULL;
}

/* Lists the chunk, merged with its free neighbours, and returns the result. */
static inline chunk *chunk_merge(heap *h, chunk *k, size_t dirty_bytes) {
    chunk *after = free_chunk_after(h, k), *before = free_chunk_before(k);
    if (after) {
        chunk_unlist(h, after);
        dirty_bytes += after->dirty_bytes;
        chunk_absorb(h, k, after);
    }
    if (before) {
        chunk_unlist(h, before);
        dirty_bytes += before->dirty_bytes;
        chunk_absorb(h, before, k);
        k = before;
    }
    k->dirty_bytes = dirty_bytes;
    chunk_list(h, k);
    return k;
}

static void chunk_give(heap *h, chunk *k) {
    bool is_kept = chunk_bytes(k) < NEVER_KEPT;
    if (!is_kept) discard_body(h, k);
    chunk_merge(h, k, is_kept ? chunk_bytes(k) : 0);
    retention_enforce(h);
}

/* Takes the front of a free chunk, which is where its resident part is likeliest to be. */
static inline chunk *chunk_carve(heap *h, chunk *k, size_t units, chunk_kind kind) {
    chunk_unlist(h, k);
    size_t resident = size_min(k->dirty_bytes, units * UNIT);
    retention_note_faults(&h->kept, units * UNIT - resident);
    k->kind = (uint8_t)kind;
    if (k->units > units) {
        chunk *rest = chunk_split(h, k, units);
        rest->dirty_bytes = k->dirty_bytes - resident;
        chunk_list(h, rest);
    }
    return k;
}

/* Leaves the first units of a free chunk behind as another, and returns the rest, still free. */
static inline chunk *chunk_skip(heap *h, chunk *k, size_t units) {
    if (units == 0) return k;
    chunk_unlist(h, k);
    chunk *rest = chunk_split(h, k, units);
    rest->dirty_bytes = size_min(k->dirty_bytes, chunk_bytes(rest));
    k->dirty_bytes -= rest->dirty_bytes;
    chunk_list(h, k);
    chunk_list(h, rest);
    return rest;
}

static inline chunk *first_chunk_from(heap *h, size_t list) {
    uint64_t candidates = h->occupied[list / 64] >> list % 64;
    while (candidates == 0) {
        list = (list / 64 + 1) * 64;
        if (list >= CHUNK_LISTS) return NULL;
        candidates = h->occupied[list / 64];
    }
    COUNT_WORK(h, inspected);
    return chunk_linked_by(h->lists[list + lowest_set_bit(candidates)].next);
}

/* Looks at so many chunks of the request's own list, and then settles for a larger one. */
static inline chunk *chunk_find(heap *h, size_t units, size_t patience) {
    size_t list = list_holding(units);
    COUNT_WORK(h, searches);
    for (node *n = h->lists[list].next; n != &h->lists[list] && patience > 0; n = n->next) {
        COUNT_WORK(h, inspected);
        if (chunk_linked_by(n)->units >= units) return chunk_linked_by(n);
        patience--;
    }
    return first_chunk_from(h, list + 1);
}

/* The break has already risen past the new chunk. */
static inline chunk *chunk_append(heap *h, size_t units, chunk_kind kind) {
    chunk *k = chunk_at(h, h->units);
    *k = (chunk){.units = (uint32_t)units,
                 .units_before = h->last ? h->last->units : 0,
                 .kind = (uint8_t)kind};
    h->units += units;
    return h->last = k;
}

static inline size_t free_units_on_top(const heap *h) {
    return h->last->kind == CHUNK_FREE ? h->last->units : 0;
}

/* Raises the break until the top is a free chunk of this size, which it was not, and returns that.
 */
static chunk *chunk_grow(heap *h, size_t units) {
    size_t more = units - free_units_on_top(h), reach = map_reach_for(h->arena, h->units + more);
    size_t map_units = reach > h->map_units ? map_chunk_units(reach) : 0;
    size_t bytes = (more + map_units) * UNIT;
    int saved_errno = errno; /* free can come here */
    bool has_risen = bytes <= LARGEST_HEAP - h->units * UNIT && break_raise(h->arena, bytes);
    errno = saved_errno;
    if (!has_risen) return NULL;

    if (map_units) map_move(h, chunk_body(chunk_at(h, h->units + more)), reach);
    chunk *top = chunk_merge(h, chunk_append(h, more, CHUNK_FREE), 0);
    if (map_units) chunk_append(h, map_units, CHUNK_METADATA);
    return top;
}

/* Returns a free chunk of at least this size, by any means short of emptying caches. */
static chunk *chunk_provide(heap *h, size_t units) {
    chunk *k = chunk_find(h, units, BRIEF_SEARCH);
    if (!k && free_units_on_top(h) < units) k = chunk_grow(h, units);
    return k ? k : chunk_find(h, units, SIZE_MAX);
}

/* Changes a used chunk's size where it lies. Returns false if its neighbour is in the way. */
static bool chunk_resize(heap *h, chunk *k, size_t units) {
    if (units < k->units) {
        chunk_give(h, chunk_split(h, k, units));
    } else if (units > k->units) {
        size_t more = units - k->units;
        chunk *after = free_chunk_after(h, k);
        if (!after || after->units < more) {
            if ((after ? after : k) != h->last || !(after = chunk_grow(h, more))) return false;
        }
        chunk_absorb(h, k, chunk_carve(h, after, more, CHUNK_LARGE));
    }
    return true;
}

#endif
