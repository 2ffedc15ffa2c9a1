#include "harness/report/looks.h"

#include "support/memory.h"
#include "support/random.h"

#include <stdlib.h>
#include <string.h>

/* A name's place here is its look, so only ever append. Any 13 in a row have different marks. */
// clang-format off
static const char *const regulars[] = {
    "tlsf", "seglist", "explicit", "buddy", "system:glibc", "system:jemalloc", "system:mimalloc",
    "system:tcmalloc", "tree", "pow2", "explicit:fit=best", "implicit", "fibonacci", "bump",
    "freelist", "tree:fit=best", "explicit:order=address", "explicit:fit=next",
    "explicit:fit=worst", "pool", "partitions", "marksweep", "markcompact", "cheney",
    "generational", "incremental", "refcount", "compacting", "system:boehm", "(empty)",
    "tree:fit=worst", "explicit:order=fifo", "explicit:fit=best,order=address",
    "marksweep:heap=whole", "markcompact:heap=whole", "cheney:heap=whole",
    "generational:heap=whole", "incremental:heap=whole", "refcount:heap=whole",
    "system:boehm:heap=whole", "tree:fit=first", "explicit:fit=next,order=address", "sprint", "snug",
};
// clang-format on

static uint64_t hash_of(const char *name) {
    uint64_t hash = 0;
    for (; *name; name++) hash = scramble(hash + (unsigned char)*name);
    return hash;
}

size_t allocator_look(wardrobe *looks, const char *name) {
    for (size_t look = 0; look < LENGTH_OF(regulars); look++) {
        if (strcmp(regulars[look], name) == 0) return look;
    }
    /* The rest share the looks from here up, which leaves the regulars room to grow. */
    enum { FIRST_SHARED = 48, SHARED = LOOK_COUNT - FIRST_SHARED };
    size_t wanted = hash_of(name) % SHARED;
    for (size_t step = 0; step < SHARED; step++) {
        size_t look = FIRST_SHARED + (wanted + step) % SHARED;
        if (!looks->wearers[look]) looks->wearers[look] = copy_text(name);
        if (strcmp(looks->wearers[look], name) == 0) return look;
    }
    return FIRST_SHARED + wanted;
}

void wardrobe_free(wardrobe *looks) {
    for (size_t look = 0; look < LOOK_COUNT; look++) free(looks->wearers[look]);
    *looks = (wardrobe){0};
}
