/* sprint: an allocator built for speed, on any number of threads. docs/sprint.md has the reasons.
 *
 *   | heap | map | cache | slab | slab | large block | free | slab | ...      chunks of whole KiB
 *
 * Up to 32 KiB, a block is a slot in a slab, with no header. alloc pops it from the thread's bin
 * for its class; free finds the class and the owner in the map, and pushes it. Neither takes a
 * lock, makes an atomic change or touches the slab. Slabs and larger blocks are chunks, which all
 * threads share, split and merge under a lock.
 *
 * The parts in sprint/ read in this order: classes, layout, lock, map, retention, chunks, slabs,
 * bins, remote, cache, estate, supply, threads and inspect.
 *
 * Operations are constant, amortised over the frees that filled a bin. A request is rounded up by
 * at most 15 bytes or an eighth; a thread costs 25 KiB, and the map 0.4%.
 */
#include "blocks/options.h"
#include "sprint/inspect.h"
#include "sprint/threads.h"

OUT_OF_LINE void *take_large(heap *h, size_t alignment, size_t size) {
    return large_take(h, is_attached(h) ? this_thread.cache : NULL, alignment, size);
}

ALWAYS_INLINE void *take_from(cache *c, size_t size_class) {
    void *slot = bin_pop(c, size_class);
    return LIKELY(slot) ? slot : refill_and_take(c, size_class);
}

ALWAYS_INLINE void *take_small(heap *h, size_t size_class) {
    if (LIKELY(is_leading(h))) return take_from(&h->lead, size_class);
    if (LIKELY(is_attached(h))) return take_from(this_thread.cache, size_class);
    return take_unattached(h, size_class);
}

ALWAYS_INLINE void *take(heap *h, size_t size) {
    return LIKELY(size <= LARGEST_SMALL) ? take_small(h, class_for(size))
                                         : take_large(h, SPACING, size);
}

OUT_OF_LINE void put_elsewhere(heap *h, void *ptr, uint32_t entry) {
    if (entry_owner(entry) == NO_OWNER) {
        large_give(h, entry_chunk(entry, ptr));
        return;
    }
    cache *neglected =
        is_attached(h) ? send_home(this_thread.cache, ptr, entry) : put_unattached(h, ptr, entry);
    if (UNLIKELY(neglected)) attend_to(neglected);
}

ALWAYS_INLINE void put(heap *h, void *ptr, uint32_t entry) {
    if (LIKELY(is_leading(h) && entry_owner(entry) == LEAD_OWNER)) {
        hold_and_push(&h->lead, entry_class(entry), ptr);
    } else if (LIKELY(is_attached(h) && entry_owner(entry) == this_thread.cache->id)) {
        hold_and_push(this_thread.cache, entry_class(entry), ptr);
    } else {
        put_elsewhere(h, ptr, entry);
    }
}

static inline size_t block_usable_size(const void *ptr, uint32_t entry) {
    if (entry_owner(entry) != NO_OWNER) return class_size(entry_class(entry));
    return (size_t)((char *)chunk_after(entry_chunk(entry, ptr)) - (const char *)ptr);
}

static void *sprint_alloc(void *h, size_t size) {
    return take(h, size);
}

static void sprint_free(void *h, void *ptr) {
    put(h, ptr, map_read(h, ptr));
}

/* A block that shrinks stays, unless that would waste more than half of it. */
static inline bool still_suits(size_t usable, size_t size) {
    return size <= usable && usable <= 2 * size + SPACING;
}

OUT_OF_LINE void *resize_or_move(heap *h, void *ptr, size_t size) {
    uint32_t entry = map_read(h, ptr);
    size_t usable = block_usable_size(ptr, entry);
    if (entry_owner(entry) != NO_OWNER) {
        if (still_suits(usable, size)) return ptr;
    } else if (size > LARGEST_SMALL / 8 && large_resize(h, entry_chunk(entry, ptr), ptr, size)) {
        return ptr;
    }
    void *moved = take(h, size);
    if (UNLIKELY(!moved)) return size <= usable ? ptr : NULL;
    memcpy(moved, ptr, size_min(size, usable));
    put(h, ptr, entry);
    return moved;
}

/* Nobody else can take a slot from this thread's bin, so the old block can go there first. That
 * leaves the copy for last, and nothing to save across it. */
ALWAYS_INLINE void *move_between_bins(heap *h, cache *c, void *ptr, size_t from, size_t size) {
    size_t usable = class_size(from);
    if (still_suits(usable, size)) return ptr;
    void *moved = LIKELY(c->tops[from] != c->ends[from]) ? bin_pop(c, class_for(size)) : NULL;
    if (UNLIKELY(!moved)) return resize_or_move(h, ptr, size);
    *c->tops[from]++ = ptr;
    return memcpy(moved, ptr, size_min(size, usable));
}

static void *sprint_realloc(void *h, void *ptr, size_t size) {
    uint32_t entry = map_read(h, ptr);
    if (LIKELY(size <= LARGEST_SMALL && is_attached(h) &&
               entry_owner(entry) == this_thread.cache->id)) {
        return move_between_bins(h, this_thread.cache, ptr, entry_class(entry), size);
    }
    return resize_or_move(h, ptr, size);
}

static void *sprint_alloc_zeroed(void *h, size_t size) {
    void *taken = take(h, size);
    return taken ? memset(taken, 0, size) : NULL;
}

/* A class's size is a multiple of every power of two that any request in it is. */
static void *sprint_alloc_aligned(void *h, size_t alignment, size_t size) {
    if (alignment > UNIT || size > LARGEST_SMALL) return take_large(h, alignment, size);
    return take_small(h, class_for(size_align_up(size, alignment)));
}

static size_t sprint_usable_size(void *h, const void *ptr) {
    return block_usable_size(ptr, map_read(h, ptr));
}

static size_t setting(const char *options, const char *key) {
    return option_size(heaplab_allocator.options, options, key);
}

static uint64_t next_serial(void) {
    static uint64_t heaps_made;
    lock();
    if (heaps_made == 0) classes_init();
    uint64_t serial = ++heaps_made;
    unlock();
    return serial;
}

static void *sprint_create(hl_arena *arena, const char *options) {
    uint64_t serial = next_serial();
    size_t units = units_for(sizeof(heap) + first_arrays_size()), reach = map_reach_for(arena, 0);
    heap *h = break_raise(arena, (units + map_chunk_units(reach)) * UNIT);
    if (!h) return NULL;
    *h = (heap){.serial = serial,
                .arena = arena,
                .bin_budget = setting(options, "bins"),
                .units = units,
                .kept = {.allowance = setting(options, "keep")}};
    h->first = chunk_append(h, map_chunk_units(reach), CHUNK_METADATA);
    map_move(h, chunk_body(h->first), reach);
    cache_init(h, &h->estate, ESTATE_OWNER);
    list_init(&h->kept.dirty_chunks);
    for (size_t i = 0; i < CHUNK_LISTS; i++) list_init(&h->lists[i]);
    return pthread_key_create(&h->exit_key, thread_exit) == 0 ? h : NULL;
}

static void sprint_destroy(void *h) {
    pthread_key_delete(((heap *)h)->exit_key);
}

static const hl_allocator *sprint_configure(const char *options, const char **error) {
    *error = options_error(heaplab_allocator.options, options);
    if (!*error && setting(options, "bins") > (size_t)1 << 30) *error = "bins must be at most 1G";
    return *error ? NULL : &heaplab_allocator;
}

/* Carries the counters from instrument to the create that follows it. */
static hl_counters *next_counters;

static void *counted_create(hl_arena *arena, const char *options) {
    heap *h = sprint_create(arena, options);
    if (h) h->counters = next_counters;
    return h;
}

static const hl_allocator *sprint_instrument(const char *options, hl_counters *counters) {
    static hl_allocator table;
    (void)options;
    table = heaplab_allocator;
    table.create = counted_create;
    next_counters = counters;
    return &table;
}

const hl_allocator heaplab_allocator = {
    .abi_version = HL_ABI_VERSION,
    .struct_size = sizeof(hl_allocator),
    .name = "sprint",
    .summary = "per-thread stacks of headerless blocks over chunks that coalesce; built for speed",
    .flags = HL_THREAD_SAFE | HL_MALLOC_SAFE,
    .alignment = SPACING,
    .options =
        (const hl_option[]){
            {"bins", "16M", "how much one thread's bins may grow by"},
            {"keep", "4M", "free memory that stays resident, until the heap learns to keep more"},
            {NULL, NULL, NULL},
        },
    .configure = sprint_configure,
    .create = sprint_create,
    .destroy = sprint_destroy,
    .alloc = sprint_alloc,
    .free = sprint_free,
    .realloc = sprint_realloc,
    .alloc_aligned = sprint_alloc_aligned,
    .alloc_zeroed = sprint_alloc_zeroed,
    .usable_size = sprint_usable_size,
    .walk = sprint_walk,
    .check = sprint_check,
    .instrument = sprint_instrument,
};
