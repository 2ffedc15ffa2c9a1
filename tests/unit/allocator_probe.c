#include "tests/unit/allocator_probe.h"

#include "support/memory.h"
#include "tests/unit/testing.h"

const design all_designs[] = {
    {"bump", ""},
    {"pool", "size=240"},
    {"partitions", "sizes=48x20+256x20+2Kx4"},
    {"freelist", ""},
    {"implicit", ""},
    {"implicit", "tags=both,fit=next"},
    {"explicit", ""},
    {"explicit", "tags=both,fit=next,order=address"},
    {"seglist", ""},
    {"tree", ""},
    {"tree", "fit=best"},
    {"tlsf", ""},
    {"pow2", ""},
    {"buddy", ""},
    {"buddy", "tags=bitmap"},
    {"buddy", "tags=code"},
    {"fibonacci", ""},
    {"snug", ""},
    {"snug", "borders=map"},
    {NULL, NULL},
};

void probe_open_counted(heap *h, const char *name, const char *options, size_t capacity,
                        hl_counters *counters) {
    allocator code = load_built_in(name, options);
    problem why;
    if (counters && !allocator_instrument(&code, counters, &why)) fail_msg("%s", why.text);
    if (!heap_open(h, &code, capacity, ARENA_PLAIN, &why)) fail_msg("%s", why.text);
    assert_true(heap_create(h));
}

void probe_open(heap *h, const char *name, const char *options, size_t capacity) {
    probe_open_counted(h, name, options, capacity, NULL);
}

static void expect_sound(heap *h) {
    const char *complaint = h->code.table.check(h->self);
    if (complaint) fail_msg("%s:%s: %s", h->code.table.name, h->code.options, complaint);
}

unsigned char *probe_alloc(heap *h, size_t size) {
    unsigned char *payload = h->code.table.alloc(h->self, size);
    expect_sound(h);
    return payload;
}

void probe_free(heap *h, void *ptr) {
    h->code.table.free(h->self, ptr);
    expect_sound(h);
}

static void note_block(const hl_block *piece, void *context) {
    block_list *list = context;
    if (piece->kind != list->kind) return;
    if (list->count < LENGTH_OF(list->first)) list->first[list->count] = *piece;
    list->count++;
    list->bytes += piece->size;
}

block_list blocks_of_kind(heap *h, hl_block_kind kind) {
    block_list list = {.kind = kind};
    h->code.table.walk(h->self, note_block, &list);
    return list;
}

trace_op random_op(rng *source, uint32_t slot, bool is_live, size_t largest, unsigned filling) {
    size_t bound = larger_of(largest >> rng_below(source, 6), 1);
    trace_op op = {.kind = OP_ALLOC, .slot = slot, .size = 1 + rng_below(source, bound)};
    if (is_live) {
        op.kind = rng_below(source, 100) < filling ? OP_REALLOC : OP_FREE;
    } else if (rng_below(source, 6) == 0) {
        op.kind = OP_ALIGNED;
        op.alignment_log2 = rng_below(source, 10) & 15;
    }
    return op;
}
