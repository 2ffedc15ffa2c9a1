/* Compiled in place of a malloc-lab mm.c, which it includes, so that every call has the file's own
 * types. harness/malloclab.c defines the HL_MM_ macros from what it finds there. The file's macros
 * are still in force below it, so every name here has a prefix. */
#include "malloclab.h"

#ifdef HL_MM_RENAMES
#include <stdlib.h>
#define malloc mm_malloc
#define free mm_free
#define realloc mm_realloc
#define calloc mm_calloc
#endif

#include HL_MM_FILE

static int hl_mm_start(void) {
    __auto_type hl_result = mm_init();
    return _Generic(hl_result, _Bool : hl_result, default : (long)hl_result >= 0);
}

static void *hl_mm_take(void *hl_heap, size_t hl_size) {
    return hl_size <= HL_MM_LARGEST ? mm_malloc(hl_size) : NULL;
}

static void hl_mm_give_back(void *hl_heap, void *hl_ptr) {
    mm_free(hl_ptr);
}

#ifdef HL_MM_HAS_REALLOC
static void *hl_mm_resize(void *hl_heap, void *hl_ptr, size_t hl_size) {
    return hl_size <= HL_MM_LARGEST ? mm_realloc(hl_ptr, hl_size) : NULL;
}
#else
#define hl_mm_resize NULL
#endif

#ifdef HL_MM_HAS_CALLOC
static void *hl_mm_take_zeroed(void *hl_heap, size_t hl_size) {
    return hl_size <= HL_MM_LARGEST ? mm_calloc(1, hl_size) : NULL;
}
#else
#define hl_mm_take_zeroed NULL
#endif

#ifdef HL_MM_CHECK
static long hl_mm_check_heap(void) {
    return HL_MM_CHECK;
}
#else
#define hl_mm_check_heap NULL
#define HL_MM_CHECK 0
#endif

/* This agrees with any prototype, and stands in where there is none. */
void *mem_sbrk();

const char hl_mm_name[] = HL_MM_NAME;
const hl_mm_functions hl_mm = {
    hl_mm_start,
    hl_mm_take,
    hl_mm_give_back,
    hl_mm_resize,
    hl_mm_take_zeroed,
    hl_mm_check_heap,
    __builtin_types_compatible_p(__typeof__(HL_MM_CHECK), _Bool),
    __builtin_types_compatible_p(__typeof__(mem_sbrk), void *(int)),
};
