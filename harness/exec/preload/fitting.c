/* Fits an allocator to malloc's promises: any alignment, and a size for every block. Where it
 * cannot keep them itself, a block gets a label, which counts against it:
 *
 *   origin: | padding | origin | size | payload ... |
 *
 * Every block has one if the allocator lacks usable_size or aligns to less than 16. If it lacks
 * only alloc_aligned, just the over-aligned ones do, and a bitmap of the arena tells which. */
#include "harness/exec/preload/host.h"

#include "support/memory.h"

#include <string.h>

typedef struct {
    unsigned char *origin;
    size_t size;
} label;

static bool labels_all;
static _Atomic unsigned char *marks; /* a bit for each place that a payload can start at */
static atomic_bool has_marks;

bool fitting_open(void) {
    const hl_allocator *table = &host.h.code.table;
    labels_all = table->alignment < MALLOC_ALIGNMENT || !table->usable_size ||
                 (!table->alloc_aligned && !heap_has_arena(&host.h));
    if (!labels_all && !table->alloc_aligned) {
        marks = new_pages(host.h.space.abi.capacity / MALLOC_ALIGNMENT / CHAR_BIT + 1);
    }
    return labels_all || marks || !table->realloc || !table->alloc_zeroed || table->max_size;
}

static size_t mark_number(const void *payload) {
    return (size_t)((const unsigned char *)payload - host.h.space.abi.base) / MALLOC_ALIGNMENT;
}

static void flip_mark(const void *payload) {
    if (labels_all) return;
    size_t bit = mark_number(payload);
    has_marks = true;
    marks[bit / CHAR_BIT] ^= (unsigned char)(1U << bit % CHAR_BIT);
}

static bool is_labelled(const void *payload) {
    if (!has_marks) return labels_all;
    size_t bit = mark_number(payload);
    return marks[bit / CHAR_BIT] >> bit % CHAR_BIT & 1;
}

static label label_of(const void *payload) {
    return ((const label *)payload)[-1];
}

static void *origin_of(const void *payload) {
    return is_labelled(payload) ? label_of(payload).origin : (void *)payload;
}

static size_t labelled_size(size_t alignment, size_t size) {
    return saturating_sum(padded_size(host.h.code.table.alignment, alignment, size), sizeof(label));
}

static unsigned char *payload_in(unsigned char *origin, size_t alignment) {
    return origin + sizeof(label) + padding_before(origin + sizeof(label), alignment);
}

static void *put_label(void *payload, unsigned char *origin, size_t size) {
    ((label *)payload)[-1] = (label){origin, size};
    return payload;
}

static void *take(op_kind kind, size_t alignment, size_t size) {
    const hl_allocator *table = &host.h.code.table;
    if (kind == OP_ALLOC && !host.is_checked) return table->alloc(host.h.self, size);
    trace_op op = {.kind = (uint8_t)kind, .size = size};
    if (kind == OP_ALIGNED) op.alignment_log2 = (unsigned)__builtin_ctzll(alignment) & 63;
    if (host.is_checked) return checked_take(op);
    held_block block = {0};
    return heap_apply(&host.h, op, &block) ? block.origin : NULL;
}

static void *resize(void *origin, size_t size) {
    return host.is_checked ? checked_resize(origin, size)
                           : host.h.code.table.realloc(host.h.self, origin, size);
}

void *fitting_take(size_t alignment, size_t size, bool is_zeroed) {
    op_kind kind = is_zeroed ? OP_ZEROED : OP_ALLOC;
    bool is_ordinary = alignment == MALLOC_ALIGNMENT;
    if (!labels_all && (is_ordinary || host.h.code.table.alloc_aligned)) {
        return take(is_ordinary ? kind : OP_ALIGNED, alignment, at_least_aligned(size));
    }
    unsigned char *origin = take(kind, 0, labelled_size(alignment, larger_of(size, 1)));
    if (!origin) return NULL;
    flip_mark(payload_in(origin, alignment));
    return put_label(payload_in(origin, alignment), origin, size);
}

bool fitting_is_checked_block(const void *payload) {
    return checked_is_live(origin_of(payload));
}

size_t fitting_size(const void *payload) {
    if (is_labelled(payload)) return label_of(payload).size;
    return host.h.code.table.usable_size(host.h.self, payload);
}

void fitting_release(void *payload) {
    void *origin = origin_of(payload);
    if (origin != payload) flip_mark(payload);
    host.is_checked ? checked_release(origin) : host.h.code.table.free(host.h.self, origin);
}

static void *resize_by_moving(void *payload, size_t size) {
    void *moved = fitting_take(MALLOC_ALIGNMENT, size, false);
    if (!moved) return NULL;
    memcpy(moved, payload, smaller_of(fitting_size(payload), size));
    fitting_release(payload);
    return moved;
}

/* The allocator keeps the bytes at their offset, which may no longer be aligned. */
static void *resize_labelled(unsigned char *payload, size_t size) {
    label old = label_of(payload);
    size_t offset = (size_t)(payload - old.origin), needed = labelled_size(MALLOC_ALIGNMENT, size);
    if (!labels_all || offset > needed - size) return resize_by_moving(payload, size);

    unsigned char *origin = resize(old.origin, needed);
    if (!origin) return NULL;
    payload = payload_in(origin, MALLOC_ALIGNMENT);
    if (payload != origin + offset) memmove(payload, origin + offset, smaller_of(old.size, size));
    return put_label(payload, origin, size);
}

void *fitting_resize(void *payload, size_t size) {
    if (host.is_checked) checked_require_live(origin_of(payload));
    if (!host.h.code.table.realloc) return resize_by_moving(payload, size);
    return is_labelled(payload) ? resize_labelled(payload, size)
                                : resize(payload, at_least_aligned(size));
}
