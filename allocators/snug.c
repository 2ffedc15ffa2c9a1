#include "blocks/options.h"
#include "snug/check.h"
#include "snug/resize.h"

static inline void *payload_of(heap *h, place block) {
    return block ? address_of(h, block) : NULL;
}

OUT_OF_LINE void *alloc_in_new_run(heap *h, size_t request) {
    granules size = next_run_size(class_for(h, request));
    place block = place_block(h, size, MAPPED);
    if (!block) block = place_block(h, size = MIN_BLOCK, MAPPED);
    if (!block) return NULL;
    run_open(h, block, size, request);
    return slot_take(h, class_for(h, request));
}

ALWAYS_INLINE void *alloc_uncached(heap *h, size_t request, layout l) {
    if (UNLIKELY(request > MAX_REQUEST)) return NULL;
    granules size = block_size_for(request, l);
    cache_reopen(h, size);
    place block = place_block(h, size, l);
    if (block) charge_for_tag(h, block, request, l);
    return payload_of(h, block);
}

OUT_OF_LINE void *alloc_uncached_mapped(heap *h, size_t request) {
    return alloc_uncached(h, request, MAPPED);
}

OUT_OF_LINE void *alloc_uncached_tagged(heap *h, size_t request) {
    void *payload = alloc_uncached(h, request, TAGGED);
    if (UNLIKELY(map_would_pay(h)) && payload) switch_to_map(h);
    return payload;
}

ALWAYS_INLINE void *alloc_as(heap *h, size_t request, layout l) {
    if (l == MAPPED && request <= LARGEST_SLOT) {
        slot_class *class = class_for(h, request);
        return LIKELY(class->open) ? slot_take(h, class) : alloc_in_new_run(h, request);
    }
    granules size = block_size_for(request, l);
    if (request <= MAX_REQUEST && cache_has(h, size)) return address_of(h, cache_take(h, size));
    return l == MAPPED ? alloc_uncached_mapped(h, request) : alloc_uncached_tagged(h, request);
}

static void *snug_alloc(void *self, size_t request) {
    heap *h = self;
    return h->map ? alloc_as(h, request, MAPPED) : alloc_as(h, request, TAGGED);
}

OUT_OF_LINE void free_uncached(heap *h, place block, granules size) {
    note_freed(h, size);
    release(h, block, size);
}

ALWAYS_INLINE void free_block(heap *h, place block, granules size) {
    cache_accepts(h, size) ? cache_put(h, block, size) : free_uncached(h, block, size);
}

static void snug_free(void *self, void *ptr) {
    heap *h = self;
    place block = place_of(h, ptr);
    if (!h->map) {
        free_block(h, block, block_size(h, block, TAGGED));
    } else if (is_slot(h, ptr)) {
        slot_free(h, ptr);
    } else {
        free_block(h, block, block_size(h, block, MAPPED));
    }
}

static size_t snug_usable_size(void *self, const void *ptr) {
    heap *h = self;
    if (h->map && is_slot(h, ptr)) return run_around(h, ptr)->slot_size;
    return bytes_in(block_size(h, place_of(h, ptr), layout_of(h))) - overhead_of(layout_of(h));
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
    if (!h->map) return realloc_block(h, ptr, request, TAGGED);
    if (!is_slot(h, ptr)) return realloc_block(h, ptr, request, MAPPED);
    size_t usable = run_around(h, ptr)->slot_size;
    return request <= usable ? ptr : move_elsewhere(h, ptr, usable, request);
}

static void *snug_alloc_zeroed(void *self, size_t request) {
    void *payload = snug_alloc(self, request);
    return payload ? memset(payload, 0, request) : NULL;
}

/* Takes a block with room to spare, and frees both ends. */
static void *snug_alloc_aligned(void *self, size_t alignment, size_t request) {
    heap *h = self;
    if (alignment <= GRANULE) return snug_alloc(h, size_max(request, alignment));
    if (alignment > MAX_REQUEST || request > MAX_REQUEST - alignment) return NULL;
    layout l = layout_of(h);
    granules size = block_size_for(request, l), padded = size + granules_for(alignment) - 1;
    place start = place_block(h, padded, l);
    if (!start) return NULL;

    granules lead = granules_for(padding_to_align(address_of(h, start), alignment));
    if (lead) {
        unmark_block(h, start, padded, l);
        mark_block(h, start + lead, padded - lead, l);
        close_as_hole(h, (range){start, start + lead, 0}, l);
    }
    shrink_block(h, start + lead, padded - lead, size, l);
    return address_of(h, start + lead);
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
    h->top = FIRST_PLACE;
    h->patience = FIRST_PATIENCE;
    h->may_map = !is_chosen(options, "borders", "tags");
    h->may_cache = !is_chosen(options, "cache", "no");
    h->may_return = is_chosen(options, "return", "yes");
    tables_adopt(h, s);
    return is_chosen(options, "borders", "map") && !switch_to_map(h) ? NULL : h;
}

static const hl_allocator *snug_configure(const char *options, const char **error) {
    *error = options_error(heaplab_allocator.options, options);
    return *error ? NULL : &heaplab_allocator;
}

/* Carries the counters from instrument to the create that follows it. */
static hl_counters *next_counters;

static void *counted_create(hl_arena *arena, const char *options) {
    heap *h = snug_create(arena, options);
    if (h) h->counters = next_counters;
    return h;
}

static const hl_allocator *snug_instrument(const char *options, hl_counters *counters) {
    (void)options;
    static hl_allocator table;
    table = heaplab_allocator;
    table.create = counted_create;
    next_counters = counters;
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
