/* A malloc-lab mm.c in one shape, whatever its dialect: malloclab_wrapper.h makes this of the file,
 * and malloclab.c makes a plug-in of this. */
#ifndef HEAPLAB_MALLOCLAB_H
#define HEAPLAB_MALLOCLAB_H

#include <stddef.h>

typedef struct {
    int (*start)(void); /* 0 on failure */
    void *(*take)(void *heap, size_t size);
    void (*give_back)(void *heap, void *ptr);
    /* These three may be NULL. */
    void *(*resize)(void *heap, void *ptr, size_t size);
    void *(*take_zeroed)(void *heap, size_t size);
    long (*check_heap)(void);
    int check_returns_bool;
    int sbrk_takes_int; /* by the file's own memlib.h */
} hl_mm_functions;

extern const hl_mm_functions hl_mm;
extern const char hl_mm_name[];

#endif
