/* Turns an allocator's operations into the functions of its hl_allocator table. An allocator
 * includes this last, having defined:
 *
 *   heap_alloc, heap_free, heap_alloc_aligned   which take a policy
 *   heap_resize        likewise; realloc without moving, false if that cannot be done
 *   heap_create, heap_usable_size, heap_walk, heap_check
 *   DESCRIBE           optional: a function that fits the table to the options, or rejects them
 *   SPECIALISED(X)     optional: X(name, fields) for each policy that gets code of its own
 *
 * The default policy always gets an alloc and a free of its own. All else runs general code, which
 * reads the policy from the heap. Only a further copy of that code counts its work.
 */
#ifndef BLOCKS_PLUGIN_H
#define BLOCKS_PLUGIN_H

#include "core.h"

#ifndef DESCRIBE
#define DESCRIBE(table, options) NULL
#endif
#ifndef SPECIALISED
#define SPECIALISED(X)
#endif

typedef struct {
    policy policy;
    void *(*alloc)(void *heap, size_t size);
    void (*free)(void *heap, void *ptr);
    void *(*realloc)(void *heap, void *ptr, size_t size);
} variant;

/* realloc, where the block cannot stay. */
OUT_OF_LINE void *move_block(void *h, void *ptr, size_t size, void *(*alloc)(void *, size_t),
                             void (*give_back)(void *, void *)) {
    void *moved = alloc(h, size);
    if (!moved) return NULL;
    memcpy(moved, ptr, size_min(size, heap_usable_size(h, ptr)));
    give_back(h, ptr);
    return moved;
}

OUT_OF_LINE bool general_resize(heap *h, void *ptr, size_t size) {
    return heap_resize(h, ptr, size, policy_of(h, false));
}

#define DEFINE_FUNCTIONS(name, chosen)                                                             \
    static void *name##_alloc(void *h, size_t size) {                                              \
        return heap_alloc(h, size, chosen);                                                        \
    }                                                                                              \
    static void name##_free(void *h, void *ptr) {                                                  \
        heap_free(h, ptr, chosen);                                                                 \
    }                                                                                              \
    static void *name##_realloc(void *h, void *ptr, size_t size) {                                 \
        if ((chosen).counted ? heap_resize(h, ptr, size, chosen) : general_resize(h, ptr, size))   \
            return ptr;                                                                            \
        return move_block(h, ptr, size, name##_alloc, name##_free);                                \
    }
#define DEFINE_SPECIALISED(name, ...) DEFINE_FUNCTIONS(name, ((policy){__VA_ARGS__}))
#define VARIANT(name, ...) {{__VA_ARGS__}, name##_alloc, name##_free, name##_realloc},

DEFINE_SPECIALISED(standard, 0)
SPECIALISED(DEFINE_SPECIALISED)
DEFINE_FUNCTIONS(general, policy_of(h, false))
DEFINE_FUNCTIONS(counted, policy_of(h, true))

ALWAYS_INLINE void *alloc_aligned(heap *h, size_t alignment, size_t size, policy p) {
    if (alignment <= core_of(h)->alignment_mask + 1) return call_alloc(h, size, p);
    if (alignment > SIZE_LIMIT || size > SIZE_LIMIT) return NULL;
    return heap_alloc_aligned(h, alignment, size, p);
}

static void *general_alloc_aligned(void *h, size_t alignment, size_t size) {
    return alloc_aligned(h, alignment, size, policy_of(h, false));
}

static void *counted_alloc_aligned(void *h, size_t alignment, size_t size) {
    return alloc_aligned(h, alignment, size, policy_of(h, true));
}

static variant variant_for(const char *options) {
    static const variant variants[] = {VARIANT(standard, 0) SPECIALISED(VARIANT)};
    policy p = policy_read(options);
    bool specialise = !setting_is(options, "specialise", "no");
    for (size_t i = 0; specialise && i < sizeof variants / sizeof *variants; i++)
        if (memcmp(&variants[i].policy, &p, sizeof p) == 0) return variants[i];
    return (variant){p, general_alloc, general_free, general_realloc};
}

RUNS_ONCE const char *fill_table(hl_allocator *table, const char *options, variant code) {
    *table = heaplab_allocator;
    table->alignment = (uint32_t)setting_size(options, "align");
    table->alloc = code.alloc;
    table->free = code.free;
    table->realloc = code.realloc;
    if (code.policy.coalesce != COALESCE_IMMEDIATE) table->flags &= ~(uint32_t)HL_COALESCES;
    return DESCRIBE(table, options);
}

RUNS_ONCE const hl_allocator *plugin_configure(const char *options, const char **error) {
    static hl_allocator table;
    *error = options_error(heaplab_allocator.options, options);
    if (!*error) *error = policy_error(options);
    if (!*error) *error = fill_table(&table, options, variant_for(options));
    return *error ? NULL : &table;
}

/* Carries the counters from instrument to the create that follows it. */
static hl_counters *next_counters;

static void *counted_create(hl_arena *arena, const char *options) {
    heap *h = heap_create(arena, options);
    if (h) core_of(h)->counters = next_counters;
    return h;
}

RUNS_ONCE const hl_allocator *plugin_instrument(const char *options, hl_counters *counters) {
    static hl_allocator table;
    fill_table(&table, options,
               (variant){policy_read(options), counted_alloc, counted_free, counted_realloc});
    table.create = counted_create;
    table.alloc_aligned = counted_alloc_aligned;
    next_counters = counters;
    return &table;
}

/* The fields of heaplab_allocator that are the same for every allocator. */
#define PLUGIN_FIELDS                                                                              \
    .abi_version = HL_ABI_VERSION, .struct_size = sizeof(hl_allocator), .alignment = 16,           \
    .configure = plugin_configure, .create = heap_create, .alloc = standard_alloc,                 \
    .free = standard_free, .realloc = standard_realloc, .alloc_aligned = general_alloc_aligned,    \
    .usable_size = heap_usable_size, .walk = heap_walk, .check = heap_check,                       \
    .instrument = plugin_instrument

#endif
