/* A stand-in for an embedded allocator: a library that knows nothing of heaplab, and is given all
 * its memory at once. */
#ifndef REGION_H
#define REGION_H

#include <stddef.h>

#ifndef REGION_ALIGNMENT
#define REGION_ALIGNMENT 16
#endif

typedef struct region region;

/* The memory is aligned to REGION_ALIGNMENT. Returns NULL if it is too small. */
region *region_init(void *memory, size_t size);
void *region_malloc(region *r, size_t size);
void region_free(region *r, void *ptr);

#endif
