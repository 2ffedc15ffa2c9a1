/* Best fit with as little overhead as 16-byte alignment allows, on heaps of any size.
 *
 *   | state | block | hole | run of tiny slots | block | ... | wilderness | tables |
 *
 * A block's size is in a four-byte tag or, where tags have proved dearer, in a map with one bit for
 * each 16 bytes; blocks then have no header at all. The state is 80 bytes. All else, from the bins
 * to a cache of freed blocks, is in tables at the break, which a heap gets as it can afford them.
 *
 *   mechanism   heap.h, map.h, borders.h, bins.h, tables.h, ranges.h, runs.h, cache.h
 *   policy      search.h, place.h, supply.h, resize.h, layouts.h, growth.h, spares.h, pages.h
 *
 * alloc and free are constant on average. A block is under 16 GiB, and the heap under 64.
 */
#include "blocks/options.h"
#include "snug/check.h"
#include "snug/resize.h"
#include "snug/supply.h"

ALWAYS_INLINE void *alloc_as(heap *h, size_t request, layout l) {
    if (l == MAPPED && request <= LARGEST_SLOT) {
        slot_class *class = class_for(h, request);
        return LIKELY(class->open) ? slot_take(h, class) : supply_from_new_run(h, request);
    }
    granules size = block_size_for(request, l);
    if (request < bytes_in(CACHED_SIZES) && cache_has(h, size))
        return address_of(h, cache_take(h, size));
    return l == MAPPED ? supply_mapped(h, request) : supply_tagged(h, request);
}

static void *snug_alloc(void *self, size_t request) {
    heap *h = self;
    return layout_at_top(h) == MAPPED ? alloc_as(h, request, MAPPED) : alloc_as(h, request, TAGGED);
}

OUT_OF_LINE void free_uncached(heap *h, place block, granules size) {
    note_merging(h, size);
    release(h, block, size);
}

ALWAYS_INLINE void free_block(heap *h, place block, granules size) {
    cache_accepts(h, size) ? cache_put(h, block, size) : free_uncached(h, block, size);
}

OUT_OF_LINE void free_slot(heap *h, void *slot) {
    run *r = run_around(h, slot);
    if (slot_free(h, r, slot)) note_empty_run(h, r);
}

static void snug_free(void *self, void *ptr) {
    heap *h = self;
    place block = place_of(h, ptr);
    if (layout_at(h, block) == TAGGED) {
        free_block(h, block, block_size(h, block, TAGGED));
    } else if (is_slot(h, ptr)) {
        free_slot(h, ptr);
    } else {
        free_block(h, block, block_size(h, block, MAPPED));
    }
}

static size_t snug_usable_size(void *self, const void *ptr) {
    heap *h = self;
    layout l = layout_at(h, place_of(h, ptr));
    if (l == MAPPED && is_slot(h, ptr)) return run_around(h, ptr)->slot_size;
    return bytes_in(block_size(h, place_of(h, ptr), l)) - overhead_of(l);
}

OUT_OF_LINE void *move_elsewhere(heap *h, void *ptr, size_t usable, size_t request) {
    void *moved = snug_alloc(h, request);
    if (!moved) return NULL;
    memcpy(moved, ptr, usable);
    snug_free(h, ptr);
    return moved;
}

ALWAYS_INLINE void *realloc_block(heap *h, void *ptr, size_t request, layout l) {
    place block = place_of(h, ptr);
    granules size = block_size(h, block, l), wanted = block_size_for(request, l);
    if (wanted == size) return ptr;
    block = resize_block(h, block, size, wanted, l);
    if (!block) return move_elsewhere(h, ptr, bytes_in(size) - overhead_of(l), request);
    charge_for_tag(h, block, request, l);
    return address_of(h, block);
}

static void *snug_realloc(void *self, void *ptr, size_t request) {
    heap *h = self;
    if (UNLIKELY(request > MAX_REQUEST)) return NULL;
    if (layout_at(h, place_of(h, ptr)) == TAGGED) return realloc_block(h, ptr, request, TAGGED);
    if (!is_slot(h, ptr)) return realloc_block(h, ptr, request, MAPPED);
    size_t usable = run_around(h, ptr)->slot_size;
    return request <= usable ? ptr : move_elsewhere(h, ptr, usable, request);
}

static void *snug_alloc_zeroed(void *self, size_t request) {
    void *payload = snug_alloc(self, request);
    return payload ? memset(payload, 0, request) : NULL;
}

static void *snug_alloc_aligned(void *self, size_t alignment, size_t request) {
    heap *h = self;
    if (alignment <= GRANULE) return snug_alloc(h, size_max(request, alignment));
    if (alignment > MAX_REQUEST || request > MAX_REQUEST - alignment) return NULL;
    granules size = block_size_for(request, layout_at_top(h));
    if (cache_has(h, size) && !lead_to_align(h, shelf_for(h, size)->first, alignment))
        return address_of(h, cache_take(h, size));
    return supply_aligned(h, size, alignment);
}

static bool is_chosen(const char *options, const char *key, const char *value) {
    return option_is(heaplab_allocator.options, options, key, value);
}

static void *snug_create(hl_arena *arena, const char *options) {
    shape s = with_precision((shape){.end = FIRST_PLACE}, 0);
    heap *h = break_raise(arena, extent_of(s));
    if (!h) return NULL;

    memset(h, 0, extent_of(s));
    h->arena = arena;
    h->top = h->highest_end = FIRST_PLACE;
    h->patience = FIRST_PATIENCE;
    h->may_map = !is_chosen(options, "borders", "tags");
    h->may_cache = !is_chosen(options, "cache", "no");
    h->may_return = is_chosen(options, "return", "yes");
    tables_adopt(h, s);
    if (is_chosen(options, "borders", "map") && !map_everything(h)) return NULL;
    h->is_map_on_trial = false;
    return h;
}

static const hl_allocator *snug_configure(const char *options, const char **error) {
    *error = options_error(heaplab_allocator.options, options);
    return *error ? NULL : &heaplab_allocator;
}

static void *counted_create(hl_arena *arena, const char *options) {
    heap *h = snug_create(arena, options);
    if (h) h->is_counted = true;
    return h;
}

static const hl_allocator *snug_instrument(const char *options, hl_counters *work) {
    (void)options;
    static hl_allocator table;
    table = heaplab_allocator;
    table.create = counted_create;
    counters = work;
    return &table;
}

const hl_allocator heaplab_allocator = {
    .abi_version = HL_ABI_VERSION,
    .struct_size = sizeof(hl_allocator),
    .name = "snug",
    .summary = "best fit with the least overhead: short tags or a bitmap, whichever costs less",
    .alignment = GRANULE,
    .options =
        (const hl_option[]){
            {"borders", "cheaper|tags|map", "how the heap knows where its blocks end"},
            {"cache", "large|no", "whether a large heap keeps some freed blocks unmerged"},
            {"return", "yes|no", "give large free ranges back to the kernel"},
            {NULL, NULL, NULL},
        },
    .configure = snug_configure,
    .create = snug_create,
    .alloc = snug_alloc,
    .free = snug_free,
    .realloc = snug_realloc,
    .alloc_aligned = snug_alloc_aligned,
    .alloc_zeroed = snug_alloc_zeroed,
    .usable_size = snug_usable_size,
    .walk = snug_walk,
    .check = snug_check,
    .instrument = snug_instrument,
};
