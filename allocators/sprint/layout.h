/* The structures of a sprint heap, and who may touch each. */
#ifndef SPRINT_LAYOUT_H
#define SPRINT_LAYOUT_H

#include "../blocks/block.h"
#include "classes.h"
#include "lock.h"

#include <limits.h>
#include <stdatomic.h>

enum {
    UNIT = 1024, /* every chunk is a whole number of these */
    CACHE_LINE = 64,
    CHUNK_HEADER = 64,
    CHUNK_LISTS = 256,
    OUTBOXES = 8,
    HELD = 2,
};

/* A chunk counts its units in 32 bits. */
#define LARGEST_HEAP ((size_t)UINT32_MAX * UNIT)

#define CONTAINER(type, member, pointer) ((type *)((char *)(pointer)-offsetof(type, member)))

typedef struct heap heap;
typedef struct cache cache;

/* See remote.h. */
typedef struct parcel parcel;
struct parcel {
    parcel *next;
    void *slots[];
};

typedef enum { CHUNK_FREE, CHUNK_LARGE, CHUNK_SLAB, CHUNK_METADATA } chunk_kind;

/* The first three fields, and all of a free chunk, are under the lock. The rest of a slab is its
 * owner's. */
typedef struct {
    uint32_t units;
    uint32_t units_before; /* of the chunk below; 0 for the first */
    uint8_t kind;
    uint8_t size_class;
    uint16_t slot_count, free_count;
    uint16_t first_slot; /* its offset */
    node links;          /* among free chunks of a size, or a class's slabs that have free slots */
    union {
        struct {
            _Atomic(cache *) owner;
            uint32_t reciprocal;
            uint16_t slot_size;
            uint16_t mailed;    /* under the lock, and otherwise 0; see estate.h */
            uint64_t free_bits; /* and as many more words as it takes */
        };
        struct {
            node dirty_links;
            size_t dirty_bytes; /* an estimate of how much of a free chunk is resident */
        };
    };
} chunk;

typedef struct {
    void *slot;
    uint32_t size_class; /* NO_CLASS if there is no slot */
} held_slot;

/* What a thread knows of a class, apart from the two pointers that the fast paths use. */
typedef struct {
    node open_slabs;
    size_t slab_units; /* in all its slabs, full ones too; under the lock */
    void **bottom;     /* of its bin */
    void **first_array;
    chunk *grown_array; /* which holds the bin, once it has outgrown its first one */
    size_t spilled;     /* slots that have overflowed since the bin last ran dry */
    size_t earned;      /* slots that the bin may hold beyond its first array's */
} class_stock;

/* Freed slots that another thread owns, waiting to go to it together. */
typedef struct {
    parcel *first, *last;
    void **place, **end; /* what is left of the first parcel */
    uint32_t count, bytes;
    uint32_t owner_id;
} outbox;

/* One thread's share of the heap. Once the thread has gone, it is under the lock. */
struct cache {
    held_slot held[HELD]; /* the slots freed last, the earliest first; see bins.h */
    void **tops[CLASSES + 1], **ends[CLASSES + 1]; /* of its bins */
    class_stock stocks[CLASSES];
    outbox outboxes[OUTBOXES];
    node emptied_slabs; /* which wait, within one call, for the lock to be taken */
    heap *home;
    uint32_t id;
    size_t bin_bytes; /* what the bins have earned */
    cache *next;      /* among all the heap's */
    cache *next_orphan;
    _Alignas(CACHE_LINE) _Atomic(parcel *) inbox; /* any thread may push */
    _Atomic ptrdiff_t
        credit; /* the bytes that may yet arrive before the inbox counts as neglected */
};

/* See map.h. */
typedef _Atomic uint32_t map_entry;

/* See retention.h. */
typedef struct {
    node dirty_chunks; /* the most recently freed first */
    size_t dirty_bytes, allowance, given_back;
} retention;

struct heap {
    /* Every call reads these, so they have a line that is seldom written. */
    uint64_t serial;
    _Atomic uintptr_t map_origin;
    hl_arena *arena;
    hl_counters *counters;
    size_t bin_budget;
    pthread_key_t exit_key;

    /* Under the lock. */
    _Alignas(CACHE_LINE) chunk *first;
    chunk *last;
    size_t units; /* from the arena's base to the break */
    map_entry *map;
    size_t map_units; /* that the map has entries for */
    cache *caches, *orphans;
    uint32_t cache_count; /* apart from the estate */
    retention kept;
    uint64_t occupied[CHUNK_LISTS / 64];
    node lists[CHUNK_LISTS];

    cache estate; /* see estate.h */
    cache lead;   /* the first thread's; see threads.h */
};

_Static_assert(sizeof(chunk) <= CHUNK_HEADER, "a header must not share a line with a block");

/* Only the shared level counts its work, so the fast paths never make this test. */
#define COUNT_WORK(h, work) ((h)->counters ? (void)(h)->counters->work++ : (void)0)

static inline size_t units_for(size_t bytes) {
    return (bytes + UNIT - 1) / UNIT;
}

static inline size_t unit_of(const heap *h, const void *address) {
    return (size_t)((const char *)address - (const char *)h) / UNIT;
}

static inline chunk *chunk_at(const void *start, size_t units) {
    return (chunk *)((const char *)start + units * UNIT);
}

static inline size_t chunk_bytes(const chunk *k) {
    return (size_t)k->units * UNIT;
}

static inline chunk *chunk_after(const chunk *k) {
    return chunk_at(k, k->units);
}

static inline void *chunk_body(const chunk *k) {
    return (char *)k + CHUNK_HEADER;
}

static inline chunk *chunk_linked_by(const node *links) {
    return CONTAINER(chunk, links, links);
}

static inline bool list_is_empty(const node *head) {
    return head->next == head;
}

#endif
