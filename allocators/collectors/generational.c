/* Generational collection (Ungar, 1984): a copying nursery in front of a mark-sweep old space.
 *
 * Allocation advances a pointer, and a minor collection (nursery.h) costs only as much as the
 * young objects that survive it. The price is a barrier on every store, to remember old fields
 * that refer to young objects. A major collection marks both generations, sweeps the old one, and
 * ends with a minor one.
 */
#include "mark.h"
#include "nursery.h"

enum { LARGEST_YOUNG = 32 * 1024, DEFAULT_NURSERY = 2 * 1024 * 1024, LEAST_REMEMBERED = 8 };

typedef struct {
    generations generations;
    size_t nursery_option;
} heap;

/* Marking rebuilds the remembered set, which must lose the fields of dead objects. */
ALWAYS_INLINE void trace_and_remember(marker *m, void **place) {
    generations *h = (generations *)m->heap;
    if (!*place) return;
    if (UNLIKELY(!is_old(h, *place)) && space_holds(&h->old.space, place))
        remember(&h->remembered, place);
    mark_block(m, block_of(*place), block_references);
}

static void collect_major(generations *h) {
    /* One free block joins the young objects to the old, for the marker's passes. */
    byte *old_start = h->old.space.start;
    if (h->cursor != old_start) block_make_free(h->cursor, bytes_between(h->cursor, old_start));
    forget_all(&h->remembered);
    mark_from_roots(&h->old, trace_and_remember, block_references);
    space_sweep(&h->old.space, h->old.gc.mutator, survives_if_marked);
    collect_minor(h);
    space_heap_set_threshold(&h->old);
}

static void generational_collect(void *self) {
    generations *h = self;
    pause_begin(&h->old.gc);
    collect_major(h);
    pause_end(&h->old.gc, HL_PAUSE_FULL);
}

/* If the old space could not take as much as last time, a minor collection would be wasted. */
static void empty_nursery(generations *h) {
    const space *old = &h->old.space;
    size_t used = old->used;
    pause_begin(&h->old.gc);
    bool major = h->last_promoted > old->most - used || collect_minor(h);
    if (major) collect_major(h);
    h->last_promoted = major ? 0 : old->used - used;
    pause_end(&h->old.gc, major ? HL_PAUSE_FULL : HL_PAUSE_PARTIAL);
}

ALWAYS_INLINE bool fits_nursery(const generations *h, size_t size) {
    return size <= bytes_between(h->cursor, h->limit);
}

ALWAYS_INLINE void *new_young_object(generations *h, void **root, size_t size, size_t references) {
    block *b = (block *)h->cursor;
    h->cursor += size;
    *card_of_root(h, root) = 1;
    return block_make_object(b, root, size, references);
}

/* A large object is born old, but each generation is the other's last resort. */
OUT_OF_LINE void *allocate_slowly(generations *h, void **root, size_t request, size_t references) {
    size_t size = block_size_for(&h->old.gc, request, references);
    if (request <= LARGEST_YOUNG && size <= h->half / 4) {
        empty_nursery(h);
        if (fits_nursery(h, size)) return new_young_object(h, root, size, references);
    }
    void *object = allocate_or_collect(&h->old, root, size, references, generational_collect);
    if (object || !fits_nursery(h, size)) return object;
    return new_young_object(h, root, size, references);
}

static void *generational_allocate(void *self, void **root, size_t request, size_t references) {
    generations *h = self;
    if (LIKELY(request <= LARGEST_YOUNG)) {
        size_t size = block_size_for(&h->old.gc, request, references);
        if (LIKELY(fits_nursery(h, size))) return new_young_object(h, root, size, references);
    }
    return allocate_slowly(h, root, request, references);
}

/* Dirtying the card is cheaper than asking whether the object is young. */
static void generational_set_root(void *self, void **root, void *object) {
    *root = object;
    *card_of_root(self, root) = 1;
}

/* A field that held a young object is in the set already. When the set is nearly full, the
 * nursery is closed, so that the next allocation collects. */
static void generational_store(void *self, void *object, void **field, void *value) {
    generations *h = self;
    if (UNLIKELY(is_old(h, object)) && is_young(h, value) && !is_young(h, *field)) {
        remember(&h->remembered, field);
        if (h->remembered.count > h->remembered.capacity / 8 * 7) h->limit = h->cursor;
    }
    *field = value;
}

static size_t young_half_size(const heap *h) {
    const collector *gc = &h->generations.old.gc;
    size_t room = size_min(break_room(gc->arena), MAX_SPACE / 2);
    size_t automatic = gc->whole ? room / 4 : size_min(room / 4, DEFAULT_NURSERY);
    size_t nursery = h->nursery_option ? size_min(h->nursery_option, room / 2) : automatic;
    return nursery / 2 / 16 * 16;
}

static int generational_attach(void *self, hl_mutator *mutator) {
    generations *h = self;
    hl_arena *arena = h->old.gc.arena;
    h->roots = mutator->roots;
    h->root_cards = take_metadata(arena, root_card_count(mutator));
    size_t half = young_half_size(self);
    h->remembered.capacity = size_align_up(half / 64 + LEAST_REMEMBERED, 2);
    h->remembered.fields = break_raise(arena, h->remembered.capacity * WORD);
    byte *young = break_raise(arena, 2 * half);
    if (!h->root_cards || !h->remembered.fields || !young) return false;

    h->young = h->start = h->aged = h->cursor = young;
    h->limit = young + half;
    h->half = half;
    mutator->plain_stores = young;
    mutator->plain_stores_size = 2 * half;
    mutator->plain_roots = PLAIN_ROOTS;
    return space_heap_attach(&h->old, mutator, MARK_STACK_PER_CARD);
}

static void generational_walk(void *self, hl_visitor *visit, void *context) {
    generations *h = self;
    walker w = walk_begin(&h->old.gc, visit, context);
    walk_to(&w, h->young, HL_BLOCK_METADATA);
    walk_to(&w, h->start, HL_BLOCK_FREE);
    walk_blocks_to(&w, h->cursor);
    walk_to(&w, h->old.space.start, HL_BLOCK_FREE);
    walk_space(&w, &h->old.space);
}

static const char *check_place(void *self, void **place) {
    generations *h = self;
    if (!is_young(h, *place)) return check_exact_place(h, place);
    if (!names_object(*place, h->start, h->cursor)) return "a reference names no young object";
    bool is_root = lies_within(place, h->roots, root_bytes(&h->old.gc));
    bool missed = is_root && place - h->roots >= PLAIN_ROOTS && !*card_of_root(h, place);
    return missed ? "a young object's root has a clean card" : NULL;
}

static void tag_remembered_fields(const generations *h, uintptr_t tag) {
    for (size_t i = 0; i < h->remembered.count; i++) {
        void **field = h->remembered.fields[i];
        *field = (void *)(((uintptr_t)*field & ~(uintptr_t)1) | tag);
    }
}

static const char *check_tagged(void *self, void **field) {
    bool missed = is_young(self, *field) && !((uintptr_t)*field & 1);
    return missed ? "an old field that refers to a young object is not remembered" : NULL;
}

/* Tags the remembered fields for a moment, so that one pass finds any that are missing. */
static const char *check_remembered(generations *h) {
    const space *old = &h->old.space;
    for (size_t i = 0; i < h->remembered.count; i++)
        if (!space_holds(old, h->remembered.fields[i])) return "a remembered field is not old";
    if (h->remembered.overflowed) return NULL;
    tag_remembered_fields(h, 1);
    const char *error = check_fields(h, old->start, old->top, check_tagged);
    tag_remembered_fields(h, 0);
    return error;
}

static const char *generational_check(void *self) {
    generations *h = self;
    const char *error = check_blocks(&h->old.gc, h->start, h->cursor);
    if (!error) error = check_space_and_places(&h->old, check_place);
    if (!error) error = check_fields(h, h->start, h->cursor, check_place);
    return error ? error : check_remembered(h);
}

static const hl_option generational_options[] = {
    {"nursery", "0", "its size, both halves together; 0 chooses one to suit the arena"},
    {"age", "2|1", "an object is promoted by the minor collection that makes it this old"},
    HEAP_OPTION,
    ALIGN_OPTION,
    {0},
};

static void *generational_create(hl_arena *arena, const char *options) {
    heap *h = collector_create(arena, options, sizeof *h);
    if (!h) return NULL;
    h->nursery_option = option_size(generational_options, options, "nursery");
    h->generations.promotes_at_once = option_is(generational_options, options, "age", "1");
    return h;
}

static const hl_managed generational_managed = {
    .struct_size = sizeof(hl_managed),
    .flags = HL_MOVES | HL_REPORTS_VISITS,
    .attach = generational_attach,
    .allocate = generational_allocate,
    .collect = generational_collect,
    .set_root = generational_set_root,
    .store = generational_store,
};

const hl_allocator heaplab_allocator = {
    COLLECTOR_FIELDS,
    .name = "generational",
    .summary = "a copying nursery, promoting by age into a mark-sweep old space",
    .options = generational_options,
    .configure = collector_configure,
    .create = generational_create,
    .walk = generational_walk,
    .check = generational_check,
    .managed = &generational_managed,
};
