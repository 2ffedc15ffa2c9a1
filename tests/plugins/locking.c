/* A thread-safe bump allocator that is awkward to host: it has a lock of its own and thread-local
 * data, calls malloc itself, needs its constructor, and has no alloc_aligned or realloc. */
#include "heaplab.h"

#include <pthread.h>
#include <sched.h>
#include <stdlib.h>

enum { HEADER = 16 };

static pthread_mutex_t *lock;
static _Thread_local size_t calls;

static __attribute__((constructor)) void make_lock(void) {
    lock = malloc(sizeof(pthread_mutex_t));
    pthread_mutex_init(lock, NULL);
}

static void *locking_create(hl_arena *arena, const char *options) {
    (void)options;
    return arena;
}

static void *locking_alloc(void *heap, size_t size) {
    hl_arena *arena = heap;
    if (size > arena->capacity) return NULL;
    size = (size + HEADER - 1) / HEADER * HEADER;
    void *volatile scratch = malloc(10);
    free(scratch);
    pthread_mutex_lock(lock);
    if (++calls % 1000 == 0) sched_yield(); /* so that a fork often finds the lock taken */
    size_t *block = arena->sbrk(arena, (ptrdiff_t)(HEADER + size));
    pthread_mutex_unlock(lock);
    if (block) *block = size;
    return block ? (char *)block + HEADER : NULL;
}

static size_t locking_usable_size(void *heap, const void *ptr) {
    (void)heap;
    return *(const size_t *)((const char *)ptr - HEADER);
}

const hl_allocator heaplab_allocator = {
    .abi_version = HL_ABI_VERSION,
    .struct_size = sizeof(hl_allocator),
    .name = "locking",
    .flags = HL_THREAD_SAFE | HL_NO_REUSE,
    .alignment = 16,
    .create = locking_create,
    .alloc = locking_alloc,
    .free = hl_ignore_free,
    .usable_size = locking_usable_size,
};
