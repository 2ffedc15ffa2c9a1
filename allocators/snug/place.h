/* Policy: where a new block goes. A hole comes first, and the wilderness last. Each of these
 * returns the block, or 0 if the heap has no room. */
#ifndef SNUG_PLACE_H
#define SNUG_PLACE_H

#include "search.h"
#include "spares.h"

enum { GAP_SHARE = 32, LARGEST_PIN = KILOBYTES(4) };

OUT_OF_LINE place place_in_hole(heap *h, place hole, granules lead, granules size) {
    close_around_block(h, open_hole(h, hole), hole + lead, size, layout_at(h, hole));
    return hole + lead;
}

/* The gap becomes a hole. */
OUT_OF_LINE place place_past_gap(heap *h, granules gap, granules size) {
    if (!grow_wilderness(h, (size_t)gap + size)) return 0;
    range r = {.start = h->top, .end = h->top + gap + size};
    h->top = r.end;
    close_around_block(h, r, r.start + gap, size, layout_at_top(h));
    if (would_pass_milestone(h, 0)) set_next_milestone(h);
    return r.start + gap;
}

/* Before a refusal, every hole is looked at. */
OUT_OF_LINE place place_in_full_heap(heap *h, granules size, size_t alignment) {
    give_up_spares(h);
    place hole = find_aligned_hole(h, size, alignment, SIZE_MAX);
    return hole ? place_in_hole(h, hole, lead_to_align(h, hole, alignment), size)
                : place_past_gap(h, lead_to_align(h, h->top, alignment), size);
}

/* A program that makes a small block for each larger one would pin the larger ones apart. So when
 * the wilderness supplies such a pair twice running, it leaves a gap in which the next small blocks
 * gather. The gap is too short for a larger one. */
ALWAYS_INLINE granules gap_for_pins(heap *h, granules size) {
    granules pin = h->last_cut;
    h->last_cut = size;
    if (size <= 2 * pin || pin > LARGEST_PIN || pin == 0) return 0;
    bool is_repeat = pin == h->pin;
    h->pin = pin;
    return is_repeat ? granules_min(size - 1, h->top / GAP_SHARE) / pin * pin : 0;
}

OUT_OF_LINE place place_higher(heap *h, granules gap, granules size) {
    place hole = would_pass_milestone(h, size) && give_up_spares(h) ? find_hole(h, size) : 0;
    if (hole) return place_in_hole(h, hole, 0, size);
    place block = place_past_gap(h, gap, size);
    return block ? block : place_in_full_heap(h, size, GRANULE);
}

/* The hole is what find_hole returned, and the layout is that at the top. */
ALWAYS_INLINE place place_found(heap *h, place hole, granules size, layout l) {
    if (hole) {
        bool is_alike = l == MAPPED || layout_at(h, hole) == TAGGED;
        return is_alike ? cut_from_hole(h, hole, size, l) : place_in_hole(h, hole, 0, size);
    }
    granules gap = gap_for_pins(h, size);
    bool is_plain = !gap && size <= h->end - h->top && !would_pass_milestone(h, size);
    return is_plain ? cut_from_wilderness(h, size, l) : place_higher(h, gap, size);
}

OUT_OF_LINE place place_block(heap *h, granules size) {
    return place_found(h, find_hole(h, size), size, layout_at_top(h));
}

/* Aligned blocks leave slivers that seldom suit the next one, so a large heap tries only a few. */
enum { FEW_TRIES = 4, MANY_TRIES = 64 };

/* The size and the alignment together are at most a block's. */
static inline place place_aligned(heap *h, granules size, size_t alignment) {
    size_t tries = h->bin_precision == FINEST_PRECISION ? FEW_TRIES : MANY_TRIES;
    place hole = find_aligned_hole(h, size, alignment, tries);
    if (!hole && would_pass_milestone(h, size) && give_up_spares(h))
        hole = find_aligned_hole(h, size, alignment, tries);
    if (hole) return place_in_hole(h, hole, lead_to_align(h, hole, alignment), size);
    place block = place_past_gap(h, lead_to_align(h, h->top, alignment), size);
    return block ? block : place_in_full_heap(h, size, alignment);
}

#endif
