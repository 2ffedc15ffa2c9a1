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

/* From here on, a heap can afford fixed tables and is worth speeding up. */
#define LARGE_HEAP KILOBYTES(640)

/* Small, because a heap of 20 KB pays for it too. */
typedef struct {
    place scratch; /* takes the write to the back link of a list's missing next entry */
    place top, end;
    place mapped_end; /* borders below this are in the map, and the rest are in tags */
    uint64_t *map;
    place *bins;
    hl_arena *arena;
    granules lost_to_tags; /* what the tagged blocks would save in the map */
    uint32_t until_upkeep; /* bytes that may be placed before the heap looks after itself */
    granules patience;     /* a free range with this much in memory goes back to the kernel */
    granules returned;     /* what went back, and has not been needed since */
    granules trade_credit; /* how much more may go back in trade for other pages */
    place highest_end;
    granules last_cut, pin; /* sizes that the wilderness has lately supplied */
    uint8_t cached_sizes;   /* blocks below this size are cached; 0 without a cache */
    uint8_t bin_count, bin_precision;
    bool may_map : 1, may_cache : 1, may_return : 1, is_map_on_trial : 1, is_counted : 1;
    uint32_t first_tag;
} heap;

_Static_assert(sizeof(heap) % GRANULE == 0, "the first block follows its tag");
enum { FIRST_PLACE = sizeof(heap) / GRANULE };

/* A mapped_end that keeps up with the heap. */
#define EVERYWHERE UINT32_MAX

/* Records one unit of work, in an instrumented pass. No fast path does. */
static hl_counters *counters;
#define COUNT(h, work) (UNLIKELY((h)->is_counted) ? (void)counters->work++ : (void)0)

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

typedef struct {
    place start, end;
} interval;

static inline granules length_of(interval i) {
    return i.end - i.start;
}

static inline interval overlap_of(interval a, interval b) {
    place start = granules_max(a.start, b.start), end = granules_min(a.end, b.end);
    return start < end ? (interval){start, end} : (interval){0};
}

static inline interval longer_of(interval a, interval b) {
    return length_of(a) > length_of(b) ? a : b;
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
    links_at(h, entry)->next = next;
    links_at(h, next)->prev = entry;
    links_at(h, entry)->prev = 0;
    *head = entry;
}

ALWAYS_INLINE void links_remove(heap *h, place *head, place entry) {
    links own = *links_at(h, entry);
    *(own.prev ? &links_at(h, own.prev)->next : head) = own.next;
    links_at(h, own.next)->prev = own.prev;
}

#endif
