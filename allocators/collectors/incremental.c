/* Incremental copying (Baker, 1978): Cheney's collection, spread over the program's own work.
 *
 * After a flip, the read barrier copies an object when the program first refers to it, so the
 * program sees only copies and needs no other barrier. Each allocation scans a little more. Even
 * the roots are scanned in steps, so a pause is bounded by the request and the largest object.
 *
 * Baker gives up if the new half overflows. Here the flip comes while a quarter of the old half
 * is still free, and only that much is allocated during the cycle, so the copies always fit. A
 * request that cannot wait finishes the cycle at once. New objects lie among the copies.
 */
#include "halves.h"

typedef struct {
    halves halves;
    byte *flip_at; /* allocation below this address does no other work */
    bool collecting;
    size_t spare;   /* bytes that may still be allocated in this cycle */
    size_t rate;    /* bytes of work for each of those */
    ptrdiff_t debt; /* work that is owed; negative after copying a large object */
    size_t next_root, next_field;
    block *scan;
} heap;

static void schedule_flip(heap *h) {
    h->flip_at = h->halves.start + h->halves.half / 4 * 3;
}

/* The rate is enough even if everything survives, to be both copied and scanned. */
static void begin_cycle(heap *h) {
    halves *s = &h->halves;
    h->spare = halves_room(s);
    h->rate = (2 * halves_used(s) + root_bytes(&s->gc)) / size_max(h->spare, 1) + 2;
    halves_flip(s);
    h->collecting = true;
    h->flip_at = s->start;
    h->scan = (block *)s->start;
    h->next_root = h->next_field = 0;
    h->debt = 0;
}

static void end_cycle(heap *h) {
    halves *s = &h->halves;
    h->collecting = false;
    s->from_used = 0;
    halves_grow(s, collection_threshold(&s->gc, halves_used(s)) / 3 * 4);
    schedule_flip(h);
}

/* Returns the bytes copied. */
ALWAYS_INLINE size_t evacuate_counting(halves *s, void **place) {
    const byte *before = s->cursor;
    evacuate(s, place);
    size_t copied = bytes_between(before, s->cursor);
    s->gc.mutator->copied += copied;
    return copied;
}

/* Scans one root, field or header at a time, until the debt is paid or the cycle is over. */
static void pay_debt(heap *h) {
    halves *s = &h->halves;
    const hl_mutator *mutator = s->gc.mutator;
    while (h->debt > 0) {
        size_t work = WORD;
        if (h->next_root < mutator->root_count) {
            work += evacuate_counting(s, &mutator->roots[h->next_root++]);
        } else if ((byte *)h->scan == s->cursor) {
            end_cycle(h);
            return;
        } else if (h->next_field < block_references(h->scan)) {
            work += evacuate_counting(s, &h->scan->fields[h->next_field++]);
        } else {
            h->scan = block_after(h->scan);
            h->next_field = 0;
        }
        h->debt -= (ptrdiff_t)work;
    }
}

static void finish_cycle(heap *h) {
    if (!h->collecting) return;
    h->debt = PTRDIFF_MAX;
    pay_debt(h);
}

static void collect_at_once(heap *h, size_t size) {
    finish_cycle(h);
    halves_collect(&h->halves, size);
    schedule_flip(h);
}

static hl_pause_kind work_for(heap *h, size_t size) {
    if (!h->collecting && size <= halves_room(&h->halves)) begin_cycle(h);
    if (h->collecting && size <= h->spare) {
        h->spare -= size;
        h->debt += (ptrdiff_t)(size * h->rate);
        pay_debt(h);
        return h->collecting ? HL_PAUSE_STEP : HL_PAUSE_PARTIAL;
    }
    finish_cycle(h);
    if (size <= halves_room(&h->halves)) return HL_PAUSE_PARTIAL;
    collect_at_once(h, size);
    return HL_PAUSE_FULL;
}

OUT_OF_LINE void *allocate_slowly(heap *h, void **root, size_t size, size_t references) {
    if (size > h->halves.most) return NULL;
    pause_begin(&h->halves.gc);
    pause_end(&h->halves.gc, work_for(h, size));
    return halves_new_object(&h->halves, root, size, references);
}

static void *incremental_allocate(void *self, void **root, size_t request, size_t references) {
    heap *h = self;
    size_t size = block_size_for(&h->halves.gc, request, references);
    bool idle = (uintptr_t)h->halves.cursor + size <= (uintptr_t)h->flip_at;
    if (UNLIKELY(!idle)) return allocate_slowly(h, root, size, references);
    return block_make_object(halves_take(&h->halves, size), root, size, references);
}

static void incremental_collect(void *self) {
    heap *h = self;
    pause_begin(&h->halves.gc);
    collect_at_once(h, 0);
    pause_end(&h->halves.gc, HL_PAUSE_FULL);
}

static void *incremental_peek(void *self, void *reference) {
    bool copied = in_from_space(self, reference) && block_is(block_of(reference), FORWARDED);
    return copied ? block_copy(block_of(reference))->fields : reference;
}

OUT_OF_LINE void *load_from_old_half(halves *s, void **place) {
    if (block_is(block_of(*place), FORWARDED)) return *place = incremental_peek(s, *place);
    pause_begin(&s->gc);
    evacuate_counting(s, place);
    pause_end(&s->gc, HL_PAUSE_STEP);
    return *place;
}

static void *incremental_load(void *self, void **place) {
    return UNLIKELY(in_from_space(self, *place)) ? load_from_old_half(self, place) : *place;
}

static bool awaits_scan(const heap *h, void **place) {
    const hl_mutator *mutator = h->halves.gc.mutator;
    if (lies_within(place, mutator->roots, root_bytes(&h->halves.gc)))
        return place >= mutator->roots + h->next_root;
    return place >= h->scan->fields + h->next_field;
}

static const char *check_place(void *self, void **place) {
    heap *h = self;
    if (!in_from_space(&h->halves, *place)) return check_copied_place(h, place);
    return awaits_scan(h, place) ? NULL : "a scanned reference leads to the old half";
}

static const char *incremental_check(void *self) {
    return check_halves(self, check_place);
}

static void *incremental_create(hl_arena *arena, const char *options) {
    return collector_create(arena, options, sizeof(heap));
}

static int incremental_attach(void *self, hl_mutator *mutator) {
    halves_attach(self, mutator);
    schedule_flip(self);
    return true;
}

static const hl_managed incremental_managed = {
    .struct_size = sizeof(hl_managed),
    .flags = HL_MOVES | HL_REPORTS_VISITS,
    .attach = incremental_attach,
    .allocate = incremental_allocate,
    .collect = incremental_collect,
    .load = incremental_load,
    .peek = incremental_peek,
};

const hl_allocator heaplab_allocator = {
    COLLECTOR_FIELDS,
    .name = "incremental",
    .summary = "copies through a read barrier, and a little at each allocation",
    .options = (const hl_option[]){HEAP_OPTION, ALIGN_OPTION, {0}},
    .configure = collector_configure,
    .create = incremental_create,
    .walk = halves_walk,
    .check = incremental_check,
    .managed = &incremental_managed,
};
