/* The plug-in at the path INNER, under its own NAME, with a slowdown of a known size. After every
 * stretch of calls it idles for STALL_PERCENT of the time that the stretch took, whatever the
 * machine's speed, and then makes EXTRA_STEPS turns of an empty loop. */
#include "heaplab.h"

#include <dlfcn.h>
#include <time.h>

#ifndef INNER
#define INNER "build/plugins/tlsf.so"
#define NAME "tlsf"
#define STALL_PERCENT 0
#define EXTRA_STEPS 0
#endif

/* A stretch that took longer than this was interrupted, and the one before stands in for it. */
enum { CALLS_IN_A_STRETCH = 1024, LONGEST_STRETCH_NS = 500000 };

/* Volatile, so that every size of slowdown runs the same code. */
static volatile const int64_t stall_percent = STALL_PERCENT, extra_steps = EXTRA_STEPS;
static hl_allocator inner;
static unsigned calls;

static int64_t now(void) {
    struct timespec t;
    clock_gettime(CLOCK_MONOTONIC, &t);
    return t.tv_sec * 1000000000 + t.tv_nsec;
}

static __attribute__((noinline)) void end_stretch(void) {
    static int64_t started, length, overshoot;
    int64_t ended = now();
    if (ended - started < LONGEST_STRETCH_NS) length = ended - started;
    int64_t stall = length * stall_percent / 100 - overshoot;
    for (started = ended; started < ended + stall;) started = now();
    overshoot = started - ended - stall;
    if (overshoot > length) overshoot = 0;
    for (int64_t step = 0; step < extra_steps; step++) continue;
}

static void *slowed_alloc(void *heap, size_t size) {
    if (++calls % CALLS_IN_A_STRETCH == 0) end_stretch();
    return inner.alloc(heap, size);
}

static void slowed_free(void *heap, void *ptr) {
    if (++calls % CALLS_IN_A_STRETCH == 0) end_stretch();
    inner.free(heap, ptr);
}

static const hl_allocator *slowed_configure(const char *options, const char **error) {
    static hl_allocator table;
    void *library = dlopen(INNER, RTLD_NOW | RTLD_LOCAL);
    const hl_allocator *found = library ? dlsym(library, "heaplab_allocator") : NULL;
    *error = "cannot load " INNER;
    if (found && found->configure) found = found->configure(options, error);
    if (!found) return NULL;
    table = inner = *found;
    table.alloc = slowed_alloc;
    table.free = slowed_free;
    table.instrument = NULL;
    return &table;
}

const hl_allocator heaplab_allocator = {
    .abi_version = HL_ABI_VERSION,
    .struct_size = sizeof(hl_allocator),
    .name = NAME,
    .configure = slowed_configure,
};
