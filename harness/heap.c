#include "harness/heap.h"

#include "support/memory.h"

#include <string.h>

bool heap_open(heap *h, const allocator *code, size_t capacity, arena_mode mode, problem *why) {
    *h = (heap){.code = *code};
    bool is_low = code->table.flags & HL_LOW_ADDRESSES;
    return code->system || (is_low ? arena_open_low : arena_open)(&h->space, capacity, mode, why);
}

void heap_close(heap *h) {
    heap_destroy(h);
    arena_close(&h->space);
}

bool heap_create(heap *h) {
    h->self = h->code.table.create(&h->space.abi, h->code.options);
    if (!h->self || !h->mutator || !heap_is_managed(h)) return h->self != NULL;
    memset(h->mutator->roots, 0, h->mutator->root_count * sizeof(void *));
    return h->code.managed.attach(h->self, h->mutator);
}

void heap_destroy(heap *h) {
    if (h->self && h->code.table.destroy) h->code.table.destroy(h->self);
    h->self = NULL;
    if (h->space.mapping) arena_reset(&h->space);
}

size_t padded_size(size_t declared_alignment, size_t alignment, size_t size) {
    if (alignment <= declared_alignment) return larger_of(size, alignment);
    return saturating_sum(size, alignment - declared_alignment);
}

size_t heap_request_size(const heap *h, trace_op op) {
    const hl_allocator *table = &h->code.table;
    if (op.kind != OP_ALIGNED || table->alloc_aligned) return replayed_size(op);
    return padded_size(table->alignment, op_alignment(op), replayed_size(op));
}

held_block heap_take(heap *h, trace_op op) {
    const hl_allocator *table = &h->code.table;
    held_block block = {.size = replayed_size(op)};
    size_t padding = 0;
    if (op.kind == OP_ALIGNED && table->alloc_aligned) {
        block.origin = table->alloc_aligned(h->self, op_alignment(op), block.size);
    } else if (op.kind == OP_ZEROED && table->alloc_zeroed) {
        block.origin = table->alloc_zeroed(h->self, block.size);
    } else {
        block.origin = table->alloc(h->self, heap_request_size(h, op));
        padding = padding_before(block.origin, op_alignment(op));
    }
    block.payload = block.origin ? block.origin + padding : NULL;
    return block;
}

void heap_finish_take(const heap *h, trace_op op, held_block block) {
    if (op.kind == OP_ZEROED && !h->code.table.alloc_zeroed) memset(block.payload, 0, block.size);
}

bool heap_can_realloc(const heap *h, held_block block) {
    return h->code.table.realloc && block.payload == block.origin;
}

held_block heap_realloc(heap *h, held_block block, size_t size) {
    unsigned char *resized = h->code.table.realloc(h->self, block.origin, size);
    return (held_block){.payload = resized, .origin = resized, .size = size};
}

void heap_free(heap *h, held_block block) {
    h->code.table.free(h->self, block.origin);
}

static held_block resize(heap *h, trace_op op, held_block old) {
    if (heap_can_realloc(h, old)) return heap_realloc(h, old, replayed_size(op));
    held_block moved = heap_take(h, op);
    if (moved.payload) {
        memcpy(moved.payload, old.payload, smaller_of(old.size, moved.size));
        heap_free(h, old);
    }
    return moved;
}

bool heap_apply(heap *h, trace_op op, held_block *slot) {
    if (op.kind == OP_FREE) {
        heap_free(h, *slot);
        *slot = (held_block){0};
        return true;
    }
    held_block block = op.kind == OP_REALLOC ? resize(h, op, *slot) : heap_take(h, op);
    if (!block.payload) return false;
    heap_finish_take(h, op, block);
    *slot = block;
    return true;
}
