/* Claims HL_THREAD_SAFE, and is sound on one thread. `race` chooses which call lacks its lock.
 *
 * A test must not depend on luck, so the first such call on a thread other than the creator waits
 * in the middle until a second thread is there too. A harness that kept the calls apart would hang.
 * Blocks are all of one size, and freed ones go on a stack. */
#include "heaplab.h"

#include <pthread.h>
#include <stdatomic.h>
#include <string.h>

enum { BLOCK = 1024 };

typedef enum { RACE_NONE, RACE_ALLOC, RACE_FREE } race_kind;

static race_kind race;
static pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER;
static pthread_barrier_t meeting;
static atomic_uint visitors;
static _Thread_local int is_creator;
static unsigned char *fresh;
static void *freed;

extern const hl_allocator heaplab_allocator;

static const hl_allocator *racing_configure(const char *options, const char **error) {
    (void)error;
    race = strstr(options, "alloc") ? RACE_ALLOC : strstr(options, "free") ? RACE_FREE : RACE_NONE;
    return &heaplab_allocator;
}

static void *racing_create(hl_arena *arena, const char *options) {
    (void)options;
    is_creator = 1;
    fresh = arena->base;
    freed = NULL;
    pthread_barrier_init(&meeting, NULL, 2);
    return arena;
}

static void open_window(race_kind kind) {
    if (race != kind || is_creator || visitors++ >= 2) return;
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

/* Both threads take `scratch` for their own, so one block goes on the stack twice. */
static void racing_free(void *heap, void *ptr) {
    static void *scratch;
    (void)heap;
    pthread_mutex_lock(&lock);
    scratch = ptr;
    open_window(RACE_FREE);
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
