/* What `walk` shows, kept as a list so that a pass can look at each piece's neighbours. */
#ifndef HARNESS_PASSES_PIECES_H
#define HARNESS_PASSES_PIECES_H

#include "harness/worker.h"

/* In address order. Starts as {0}. */
typedef struct {
    hl_block *items;
    size_t count, capacity;
} piece_list;

/* Returns STATUS_OK, or the status to stop with if there is no walk or it does not tile the heap.
 */
cell_status list_pieces(worker *w, const heap *h, piece_list *pieces);

/* The list is not empty, and the address is in the heap. */
const hl_block *piece_around(const piece_list *pieces, const void *address);

size_t count_pieces(const piece_list *pieces, hl_block_kind kind);

static inline const void *piece_end(const hl_block *piece) {
    return (const unsigned char *)piece->start + piece->size;
}

/* Each gives HL_BLOCK_METADATA beyond an end of the heap. */
static inline hl_block_kind kind_below(const piece_list *pieces, const hl_block *piece) {
    return piece > pieces->items ? piece[-1].kind : HL_BLOCK_METADATA;
}

static inline hl_block_kind kind_above(const piece_list *pieces, const hl_block *piece) {
    return piece + 1 < pieces->items + pieces->count ? piece[1].kind : HL_BLOCK_METADATA;
}

#endif
