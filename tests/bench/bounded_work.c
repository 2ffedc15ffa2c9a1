/* bounded_work PLUGIN OPTIONS LIVE OPERATIONS, under callgrind with --instr-atstart=no and
 * --toggle-collect='measured_*': counts the instructions of so many operations, in a heap that has
 * settled at LIVE blocks of 1 to 256 bytes, released at random. */
#include "harness/heap.h"
#include "support/memory.h"
#include "support/random.h"

#include <stdio.h>
#include <stdlib.h>
#include <valgrind/callgrind.h>

static __attribute__((noinline)) void *measured_alloc(heap *h, size_t size) {
    return h->code.table.alloc(h->self, size);
}

static __attribute__((noinline)) void measured_free(heap *h, void *ptr) {
    h->code.table.free(h->self, ptr);
}

static void replace(heap *h, void **slot, rng *source) {
    if (*slot) measured_free(h, *slot);
    *slot = measured_alloc(h, 1 + rng_below(source, 256));
    if (!*slot) abort();
}

int main(int argc, char **argv) {
    allocator code;
    heap h;
    problem why = {0};
    if (argc != 5 || !allocator_load_plugin(&code, argv[1], argv[2], &why) ||
        !heap_open(&h, &code, GIB, ARENA_PLAIN, &why) || !heap_create(&h)) {
        fprintf(stderr, "usage: bounded_work PLUGIN OPTIONS LIVE OPERATIONS\n%s\n", why.text);
        return 2;
    }
    size_t live = strtoul(argv[3], NULL, 10), operations = strtoul(argv[4], NULL, 10);
    void **slots = new_pages(live * sizeof *slots);
    rng source = rng_seeded(1);
    for (size_t i = 0; i < live; i++) replace(&h, &slots[i], &source);
    for (size_t i = 0; i < 2 * live; i++) replace(&h, &slots[rng_below(&source, live)], &source);

    CALLGRIND_START_INSTRUMENTATION;
    for (size_t i = 0; i < operations / 2; i++) {
        replace(&h, &slots[rng_below(&source, live)], &source);
    }
    CALLGRIND_STOP_INSTRUMENTATION;
    return 0;
}
