/* The heap's state, and the unit in which it counts.
 *
 *   | state | blocks and holes ... | wilderness | tables |
 *   ^ base                         ^ top        ^ end    ^ break
 */
#ifndef SNUG_HEAP_H
#define SNUG_HEAP_H

#include "../blocks/sizes.h"

#include <string.h>

/* A length in granules of 16 bytes, and a distance from the arena's base in them. The state is at
 * place 0, which therefore means none. */
typedef uint32_t granules;
typedef uint32_t place;

enum { GRANULE = 16, MIN_BLOCK = 2 };
#define KILOBYTES(count) ((granules)(count) * (1024 / GRANULE))
#define MAX_BLOCK (((granules)1 << 30) - 1)
#define MAX_END (UINT32_MAX - KILOBYTES(64))

typedef struct {
    place scratch; /* takes the write to the back link of a list's missing next entry */
    place top, end;
    granules cached_sizes; /* blocks below this size are cached */
    uint64_t *map;         /* NULL while blocks have tags */
    place *bins;
    struct shelf *cache;
    hl_arena *arena;
    hl_counters *counters;   /* in an instrumented pass */
    granules lost_to_tags;   /* what the live blocks would save with a map */
    granules freed_in_a_row; /* merged since the last search for a hole */
    granules patience;       /* a free range with this much in memory goes back to the kernel */
    granules returned;       /* what went back in that way, and has not been needed since */
    uint16_t bin_count;
    uint8_t bin_precision;
    bool may_map : 1, may_cache : 1, may_return : 1;
    uint32_t first_tag;
} heap;

_Static_assert(sizeof(heap) % GRANULE == 0, "the first block follows its tag");
enum { FIRST_PLACE = sizeof(heap) / GRANULE };

/* Records one unit of work. No fast path does. */
#define COUNT(h, work) (UNLIKELY((h)->counters) ? (void)(h)->counters->work++ : (void)0)

static inline size_t bytes_in(size_t size) {
    return size * GRANULE;
}

static inline granules granules_for(size_t bytes) {
    return (granules)((bytes + GRANULE - 1) / GRANULE);
}

static inline granules granules_min(granules a, granules b) {
    return a < b ? a : b;
}

static inline granules granules_max(granules a, granules b) {
    return a > b ? a : b;
}

static inline void *address_of(heap *h, place at) {
    return (unsigned char *)h + bytes_in(at);
}

static inline place place_of(const heap *h, const void *address) {
    return (place)(((uintptr_t)address - (uintptr_t)h) / GRANULE);
}

/* The start of an entry in a list of holes or of runs. */
typedef struct {
    place prev, next;
} links;

_Static_assert(offsetof(links, prev) == offsetof(heap, scratch), "place 0 has a back link");

static inline links *links_at(heap *h, place entry) {
    return address_of(h, entry);
}

ALWAYS_INLINE void links_push(heap *h, place *head, place entry) {
    place next = *head;
    *links_at(h, entry) = (links){.next = next};
    links_at(h, next)->prev = entry;
    *head = entry;
}

ALWAYS_INLINE void links_remove(heap *h, place *head, place entry) {
    links own = *links_at(h, entry);
    *(own.prev ? &links_at(h, own.prev)->next : head) = own.next;
    links_at(h, own.next)->prev = own.prev;
}

#endif
