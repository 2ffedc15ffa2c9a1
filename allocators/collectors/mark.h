/* Marking, depth first, with a stack of bounded size (Knuth, TAOCP vol. 1, section 2.3.5).
 *
 * A block that finds the stack full is flagged, and a later pass over the range of such blocks
 * picks it up. The stack must fill before each pass, and it has room for one in 64 of the blocks
 * that the space could hold, so the passes are few however those are linked.
 */
#ifndef COLLECTORS_MARK_H
#define COLLECTORS_MARK_H

#include "space_heap.h"

enum { MARK_STACK_PER_CARD = WORD / 2 };

typedef struct {
    space_heap *heap;
    hl_mutator *mutator;
    block **bottom, **top, **limit;
    uintptr_t lowest_dropped, highest_dropped;
    size_t marked;
} marker;

/* Calls mark_block for whatever a root or field refers to. */
typedef void place_tracer(marker *m, void **place);
/* How many of a block's leading words may be references. */
typedef size_t field_counter(const block *b);

/* The stack is the end of the scratch; other tables may have its start. */
static inline marker marker_for(space_heap *h) {
    const space *s = &h->space;
    size_t size = space_size(s);
    size_t tables = cards_in(size) * (s->scratch_per_card - MARK_STACK_PER_CARD);
    block **bottom = (block **)(s->end + tables);
    block **limit = bottom + (scratch_for(s, size) - tables) / WORD;
    return (marker){h, h->gc.mutator, bottom, bottom, limit, UINTPTR_MAX, 0, 0};
}

ALWAYS_INLINE void mark_block(marker *m, block *b, field_counter *count_fields) {
    if (block_is(b, MARKED)) return;
    b->header |= MARKED;
    m->marked += block_size(b);
    report_visit(m->mutator, HL_PHASE_MARK, b);
    if (count_fields(b) == 0) return;
    if (LIKELY(m->top != m->limit)) {
        *m->top++ = b;
        return;
    }
    b->header |= UNSCANNED;
    m->lowest_dropped = size_min(m->lowest_dropped, (uintptr_t)b);
    m->highest_dropped = size_max(m->highest_dropped, (uintptr_t)b);
}

ALWAYS_INLINE void trace_precisely(marker *m, void **place) {
    if (*place) mark_block(m, block_of(*place), block_references);
}

ALWAYS_INLINE void drain_stack(marker *m, place_tracer *trace, field_counter *count_fields) {
    while (m->top != m->bottom) {
        block *b = *--m->top;
        for (size_t i = 0, count = count_fields(b); i < count; i++) trace(m, &b->fields[i]);
    }
}

ALWAYS_INLINE void rescan_dropped(marker *m, place_tracer *trace, field_counter *count_fields) {
    block *b = (block *)m->lowest_dropped;
    uintptr_t last = m->highest_dropped;
    m->lowest_dropped = UINTPTR_MAX;
    m->highest_dropped = 0;
    for (; (uintptr_t)b <= last; b = block_after(b)) {
        if (!block_is(b, UNSCANNED)) continue;
        b->header -= UNSCANNED;
        *m->top++ = b;
        drain_stack(m, trace, count_fields);
    }
}

/* Marks all that the roots reach. Blocks must tile the range in which objects lie. */
ALWAYS_INLINE void mark_from_roots(space_heap *h, place_tracer *trace,
                                   field_counter *count_fields) {
    hl_mutator *mutator = h->gc.mutator;
    marker m = marker_for(h);
    space_seal(&h->space);
    for (size_t i = 0; i < mutator->root_count; i++) {
        trace(&m, &mutator->roots[i]);
        drain_stack(&m, trace, count_fields);
    }
    while (m.highest_dropped) rescan_dropped(&m, trace, count_fields);
    mutator->marked += m.marked;
}

#endif
