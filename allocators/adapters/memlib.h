/* What a malloc-lab mm.c expects of "memlib.h", where its own folder has none. */
#ifndef HEAPLAB_MEMLIB_H
#define HEAPLAB_MEMLIB_H

#include <stddef.h>
#include <stdint.h>
#include <unistd.h>

/* Returns the old break, or (void *)-1. As in the courses, the heap cannot shrink. */
void *mem_sbrk(intptr_t increment);

/* The heap's first byte and its last. */
void *mem_heap_lo(void);
void *mem_heap_hi(void);

size_t mem_heapsize(void);
size_t mem_pagesize(void);
void mem_reset_brk(void);

/* Some drivers emulate memory, and have files use these. */
void *mem_memcpy(void *to, const void *from, size_t size);
void *mem_memset(void *to, int byte, size_t size);

/* The same, as some courses spell them. */
void *mm_sbrk(intptr_t increment);
void *mm_heap_lo(void);
void *mm_heap_hi(void);
size_t mm_heapsize(void);
size_t mm_pagesize(void);
void *mm_memcpy(void *to, const void *from, size_t size);
void *mm_memset(void *to, int byte, size_t size);

#endif
