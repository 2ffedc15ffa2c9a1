/* Claims HL_THREAD_SAFE, and is sound on one thread. `race` chooses which call lacks its lock.
 *
 * A test must not depend on luck, so once there are threads to race, the first such call waits
 * in the middle until a second is there too. A harness that kept the calls apart would hang.
 * Blocks are all of one size, and freed ones go on a stack. */
#include "heaplab.h"

#include <pthread.h>
#include <stdatomic.h>
#include <stdbool.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>

enum { BLOCK = 1024 };

typedef enum { RACE_NONE, RACE_ALLOC, RACE_FREE } race_kind;

static race_kind race;
static pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER;
static pthread_barrier_t meeting;
static atomic_uint visitors;
static unsigned char *fresh;
static void *freed;

static const hl_allocator *racing_configure(const char *options, const char **error) {
    (void)error;
    race = strstr(options, "alloc") ? RACE_ALLOC : strstr(options, "free") ? RACE_FREE : RACE_NONE;
    return &heaplab_allocator;
}

static void *racing_create(hl_arena *arena, const char *options) {
    (void)options;
    fresh = arena->base;
    freed = NULL;
    pthread_barrier_init(&meeting, NULL, 2);
    return arena;
}

/* The folder has a link for each thread, and two of its own. The main thread only waits. */
static bool has_threads_to_race(void) {
    struct stat tasks;
    return stat("/proc/self/task", &tasks) == 0 && tasks.st_nlink >= 2 + 1 + 2;
}

static void open_window(race_kind kind) {
    if (race != kind || !has_threads_to_race() || visitors++ >= 2) return;
    pthread_mutex_unlock(&lock);
    pthread_barrier_wait(&meeting);
    pthread_mutex_lock(&lock);
}

/* Both threads read `fresh` before either moves it, so they get the same block. */
static void *carve(hl_arena *arena) {
    unsigned char *block = fresh;
    open_window(RACE_ALLOC);
    if (!arena->sbrk(arena, BLOCK)) return NULL;
    fresh = block + BLOCK;
    return block;
}

static void *racing_alloc(void *heap, size_t size) {
    if (size > BLOCK) return NULL;
    pthread_mutex_lock(&lock);
    void *block = freed;
    if (block) memcpy(&freed, block, sizeof freed);
    if (!block) block = carve(heap);
    pthread_mutex_unlock(&lock);
    return block;
}

/* Both threads take `scratch` for their own, and the first in finds it changed. */
static void racing_free(void *heap, void *ptr) {
    static void *scratch;
    (void)heap;
    pthread_mutex_lock(&lock);
    scratch = ptr;
    open_window(RACE_FREE);
    if (scratch != ptr) abort();
    memcpy(scratch, &freed, sizeof freed);
    freed = scratch;
    pthread_mutex_unlock(&lock);
}

const hl_allocator heaplab_allocator = {
    .abi_version = HL_ABI_VERSION,
    .struct_size = sizeof(hl_allocator),
    .name = "racing",
    .flags = HL_THREAD_SAFE,
    .alignment = 16,
    .max_size = BLOCK,
    .options = (const hl_option[]){{"race", "none|alloc|free", "the call that races"}, {0}},
    .configure = racing_configure,
    .create = racing_create,
    .alloc = racing_alloc,
    .free = racing_free,
};
