/* First fit over a list of holes in address order, which merge when they touch. */
#include "region.h"

typedef struct chunk chunk;
struct chunk {
    _Alignas(REGION_ALIGNMENT) size_t units; /* of sizeof(chunk), this header included */
    chunk *next_hole;
};

struct region {
    chunk holes; /* an empty hole that heads the list */
};

region *region_init(void *memory, size_t size) {
    if (size < sizeof(region) + sizeof(chunk)) return NULL;
    region *r = memory;
    r->holes = (chunk){0, (chunk *)(r + 1)};
    *r->holes.next_hole = (chunk){(size - sizeof(region)) / sizeof(chunk), NULL};
    return r;
}

void *region_malloc(region *r, size_t size) {
    size_t units = 1 + size / sizeof(chunk) + (size % sizeof(chunk) != 0);
    chunk *before = &r->holes;
    while (before->next_hole && before->next_hole->units < units) before = before->next_hole;
    chunk *hole = before->next_hole;
    if (!hole) return NULL;

    before->next_hole = hole->next_hole;
    if (hole->units > units) {
        hole[units] = (chunk){hole->units - units, hole->next_hole};
        before->next_hole = &hole[units];
    }
    hole->units = units;
    return hole + 1;
}

static void merge_with_next(chunk *hole) {
    chunk *next = hole->next_hole;
    if (hole + hole->units == next) *hole = (chunk){hole->units + next->units, next->next_hole};
}

void region_free(region *r, void *ptr) {
    chunk *freed = (chunk *)ptr - 1, *before = &r->holes;
    while (before->next_hole && before->next_hole < freed) before = before->next_hole;
    freed->next_hole = before->next_hole;
    before->next_hole = freed;
    merge_with_next(freed);
    merge_with_next(before);
}
