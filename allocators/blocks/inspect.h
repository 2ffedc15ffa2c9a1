/* The parts of walk and check that allocators share. They follow no size or link before they
 * have seen that it stays inside the heap, so they survive any damage to the blocks. */
#ifndef BLOCKS_INSPECT_H
#define BLOCKS_INSPECT_H

#include "block.h"
#include "census.h"
#include "core.h"

/* Describes the block at piece->start, and returns the invariant that it breaks, if any.
 * It leaves the size 0 if it cannot tell where the block ends. */
typedef const char *block_reader(heap *h, hl_block *piece);

/* Returns the invariant that an entry of the numbered list breaks, if any. */
typedef const char *entry_judge(heap *h, const node *entry, size_t list);

static inline const char *core_check(const heap_core *core, size_t trailer_size) {
    if (core->first < (const unsigned char *)(core + 1) || core->first > core->end)
        return "the heap's bounds are damaged";
    if ((uintptr_t)core->end + trailer_size != (uintptr_t)core->arena->sbrk(core->arena, 0))
        return "the heap does not end at the break";
    return NULL;
}

/* Visits the heap's state, its blocks and its trailer. */
static inline void walk_blocks(heap *h, block_reader *read, hl_block_kind trailer,
                               hl_visitor *visit, void *context) {
    hl_arena *arena = core_of(h)->arena;
    visit_range(visit, context, h, core_of(h)->first, HL_BLOCK_METADATA);
    for (unsigned char *at = core_of(h)->first; at < core_of(h)->end;) {
        hl_block piece = {.start = at};
        read(h, &piece);
        if (piece.size == 0) return;
        visit(&piece, context);
        at += piece.size;
    }
    visit_range(visit, context, core_of(h)->end, arena->sbrk(arena, 0), trailer);
}

/* Judges every block, and counts the free ones. */
static inline const char *check_blocks(heap *h, block_reader *read, census *free_blocks) {
    for (unsigned char *at = core_of(h)->first; at < core_of(h)->end;) {
        hl_block piece = {.start = at};
        const char *error = read(h, &piece);
        if (error) return error;
        if (piece.kind == HL_BLOCK_FREE) census_add(free_blocks, at);
        at += piece.size;
    }
    return NULL;
}

/* A reader's last step, once it knows the size. */
static inline const char *read_extent(heap *h, hl_block *piece, size_t size, hl_block_kind kind) {
    if (!core_holds(core_of(h), piece->start, size)) return "a block runs past the end of the heap";
    piece->size = size;
    piece->kind = kind;
    return NULL;
}

/* The reader for headers that hold a size, USED and no flags but the given ones. */
static inline const char *read_size_header(heap *h, hl_block *piece, size_t flags,
                                           size_t min_size) {
    const block *b = piece->start;
    if (b->tag & core_of(h)->alignment_mask & ~(flags | USED))
        return "a block's size is not a multiple of the alignment";
    if (block_size(b) < min_size) return "a block is smaller than the minimum";
    return read_extent(h, piece, block_size(b), block_kind(b));
}

/* Judges and counts the entries between two nodes; a ring's head is both. Links that agree in
 * both directions cannot form a loop, so this ends. */
static inline const char *check_list(heap *h, const node *head, const node *end, size_t list,
                                     entry_judge *judge, size_t header_size, census *listed) {
    const node *prev = head;
    for (const node *entry = head->next; entry != end; prev = entry, entry = entry->next) {
        const void *start = (const void *)((uintptr_t)entry - header_size);
        if (!core_holds(core_of(h), start, header_size + sizeof(node)))
            return "a free-list link points outside the heap";
        if (entry->prev != prev) return "a free list's next and prev links disagree";

        const char *error = judge(h, entry, list);
        if (error) return error;
        census_add(listed, start);
    }
    return head == end && head->prev != prev ? "a free list's next and prev links disagree" : NULL;
}

#endif
