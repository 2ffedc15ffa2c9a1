#include "harness/passes/pieces.h"

#include "support/memory.h"

typedef struct {
    piece_list *pieces;
    const void *reached;
    bool is_broken;
} listing;

static void add_piece(const hl_block *piece, void *context) {
    listing *walk = context;
    walk->is_broken |= piece->start != walk->reached || piece->size == 0;
    if (walk->is_broken) return;
    piece_list *list = walk->pieces;
    if (list->count == list->capacity) {
        list->items = grow_page_array(list->items, &list->capacity, list->count + 1, sizeof *piece);
    }
    list->items[list->count++] = *piece;
    walk->reached = piece_end(piece);
}

cell_status list_pieces(worker *w, const heap *h, piece_list *pieces) {
    if (!h->code.table.walk) return worker_stop(w, STATUS_UNSUPPORTED, "the allocator has no walk");
    listing walk = {.pieces = pieces, .reached = h->space.abi.base};
    pieces->count = 0;
    h->code.table.walk(h->self, add_piece, &walk);
    if (!walk.is_broken && walk.reached == arena_break(&h->space)) return STATUS_OK;
    return worker_stop(w, STATUS_CORRUPT, "walk does not tile the heap");
}

const hl_block *piece_around(const piece_list *pieces, const void *address) {
    const hl_block *first = pieces->items;
    for (size_t count = pieces->count; count > 1; count -= count / 2) {
        if ((uintptr_t)first[count / 2].start <= (uintptr_t)address) first += count / 2;
    }
    return first;
}

size_t count_pieces(const piece_list *pieces, hl_block_kind kind) {
    size_t count = 0;
    for (size_t i = 0; i < pieces->count; i++) count += pieces->items[i].kind == kind;
    return count;
}
