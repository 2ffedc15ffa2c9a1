/* Policy: when spares, which are the cached blocks and each class's last empty run, are merged.
 *
 * Spares lie wherever chance put them and cut the free space up. So they go before the top reaches
 * a new height, at each upkeep, and while a program frees much and asks for nothing. None of this
 * depends on the break, so a program that repeats its work gets the same pages again.
 */
#ifndef SNUG_SPARES_H
#define SNUG_SPARES_H

#include "cache.h"
#include "runs.h"

enum { MILESTONE_SHARE = 256 };
#define MASS_FREE KILOBYTES(128)

static inline bool keeps_spares(heap *h) {
    return h->cached_sizes && cache_of(h)->freed_in_a_row < MASS_FREE;
}

/* Without this, a lone slot that comes and goes would make a run each time. */
ALWAYS_INLINE void note_empty_run(heap *h, run *r) {
    if (r->links.prev || r->links.next || !keeps_spares(h)) run_close(h, r);
}

/* Returns whether there were any. */
OUT_OF_LINE bool give_up_spares(heap *h) {
    bool had_any = cache_empty(h);
    for (size_t number = 0; h->map && number < SLOT_CLASSES; number++) {
        place open = slot_classes(h)[number].open;
        if (!open || run_at(h, open)->live) continue;
        run_close(h, run_at(h, open));
        had_any = true;
    }
    return had_any;
}

ALWAYS_INLINE bool would_pass_milestone(heap *h, granules rise) {
    return h->cached_sizes && (size_t)h->top + rise > cache_of(h)->milestone;
}

static inline void set_next_milestone(heap *h) {
    size_t step = granules_max(h->top, LARGE_HEAP) / MILESTONE_SHARE;
    cache_of(h)->milestone = (place)size_min(h->top + step, MAX_END);
}

/* Shelves open again one by one, as their sizes are asked for. */
OUT_OF_LINE void begin_mass_free(heap *h) {
    give_up_spares(h);
    cache_close(h);
    cache_of(h)->milestone = 0;
    h->until_upkeep = 0;
}

ALWAYS_INLINE void note_merging(heap *h, granules size) {
    if (!keeps_spares(h)) return;
    cache_of(h)->freed_in_a_row += size;
    if (UNLIKELY(!keeps_spares(h))) begin_mass_free(h);
}

ALWAYS_INLINE void note_searching(heap *h) {
    if (h->cached_sizes) cache_of(h)->freed_in_a_row = 0;
}

#endif
