/* The walk. It follows no size or link before it has seen that it stays inside the heap, so it
 * survives any damage to the blocks and the tables. */
#ifndef SNUG_WALK_H
#define SNUG_WALK_H

#include "cache.h"
#include "runs.h"

static inline bool is_among_blocks(const heap *h, place at) {
    return at >= FIRST_PLACE && at < h->top;
}

/* map_block_size, for a map that may lack the next 1. */
static inline granules wary_block_size(heap *h, place block) {
    if (layout_at(h, block) == TAGGED) return block_size(h, block, TAGGED);
    place last = granules_min(h->top, h->mapped_end);
    bool has_end = map_window(h->map, block) >> 1;
    for (place word = block / MAP_WORD + 1; !has_end && word <= last / MAP_WORD; word++)
        has_end = h->map[word];
    return has_end ? block_size(h, block, MAPPED) : UINT32_MAX;
}

typedef struct {
    place start;
    granules size; /* 0 if it cannot be told */
    bool is_hole;
} piece;

static inline piece piece_at(heap *h, place at) {
    bool is_hole = hole_starts_at(h, at, layout_at(h, at));
    granules size = is_hole ? hole_size(h, at) : wary_block_size(h, at);
    place last = at < h->mapped_end ? granules_min(h->top, h->mapped_end) : h->top;
    return (piece){at, size <= last - at ? size : 0, is_hole};
}

static inline const char *run_error(heap *h, place at, granules size) {
    const run *r = run_at(h, at);
    if (r->size != size || size > LONGEST_RUN) return "a run's size disagrees with the map";
    if (r->slot_size != SMALLEST_SLOT << class_number(r->slot_size))
        return "a run's slots are of no class's size";
    return NULL;
}

typedef struct {
    bool is_vacant[LONGEST_RUN * GRANULE / SMALLEST_SLOT]; /* by offset over the slot's size */
    size_t count;
} vacancies;

static inline const char *read_vacancies(run *r, vacancies *found) {
    *found = (vacancies){0};
    for (size_t at = r->vacant; at; at = *slot_at(r, at), found->count++) {
        if (at < sizeof *r || at >= bytes_in(r->size) || at % r->slot_size)
            return "a vacant slot's link does not lead to a slot";
        if (found->is_vacant[at / r->slot_size]) return "a run's vacant slots link in a loop";
        found->is_vacant[at / r->slot_size] = true;
    }
    return NULL;
}

static inline void walk_run(run *r, hl_visitor *visit, void *context) {
    vacancies found;
    read_vacancies(r, &found);
    visit_piece(visit, context, r, sizeof *r, HL_BLOCK_METADATA);
    for (size_t at = sizeof *r; at < bytes_in(r->size); at += r->slot_size) {
        hl_block_kind kind = found.is_vacant[at / r->slot_size] ? HL_BLOCK_FREE : HL_BLOCK_USED;
        visit_piece(visit, context, slot_at(r, at), r->slot_size, kind);
    }
}

/* Only the lists tell runs and cached blocks from live ones, and a walk has no memory but the
 * stack. So it reads the lists anew for each stretch of the heap. */
enum { STRETCH = KILOBYTES(2048) };
typedef enum { ROLE_LIVE, ROLE_CACHED, ROLE_RUN } role;

typedef struct {
    place start;
    granules size;
    uint8_t roles[STRETCH / 4]; /* two bits for each granule */
} stretch;

static inline role role_of(const stretch *s, place at) {
    return s->roles[(at - s->start) / 4] >> (at - s->start) % 4 * 2 & 3;
}

static inline void note_roles(heap *h, stretch *s, place first, role r) {
    granules steps = 0;
    for (place at = first; is_among_blocks(h, at) && steps++ < h->top; at = links_at(h, at)->next) {
        granules offset = at - s->start;
        if (offset < s->size) s->roles[offset / 4] |= (uint8_t)(r << offset % 4 * 2);
    }
}

static inline void survey(heap *h, stretch *s, place start) {
    s->start = start;
    s->size = granules_min(STRETCH, h->top - start);
    memset(s->roles, 0, (s->size + 3) / 4);
    for (granules size = 0; size < h->cached_sizes; size++)
        note_roles(h, s, shelf_for(h, size)->first, ROLE_CACHED);
    for (size_t number = 0; h->map && number < SLOT_CLASSES; number++) {
        note_roles(h, s, slot_classes(h)[number].open, ROLE_RUN);
        note_roles(h, s, slot_classes(h)[number].full, ROLE_RUN);
    }
}

/* A piece starts with its tag. */
static inline unsigned char *piece_start(heap *h, place at) {
    return (unsigned char *)address_of(h, at) - overhead_of(layout_at(h, at));
}

static inline hl_block_kind kind_of(const heap *h, piece p, role r) {
    if (p.is_hole || r == ROLE_CACHED) return HL_BLOCK_FREE;
    return is_fence(h, p.start) ? HL_BLOCK_METADATA : HL_BLOCK_USED;
}

static void snug_walk(void *self, hl_visitor *visit, void *context) {
    heap *h = self;
    stretch s;
    survey(h, &s, FIRST_PLACE);
    visit_range(visit, context, h, piece_start(h, FIRST_PLACE), HL_BLOCK_METADATA);
    for (place at = FIRST_PLACE; at < h->top;) {
        piece p = piece_at(h, at);
        if (p.size == 0) return;
        if (at - s.start >= s.size) survey(h, &s, at);
        if (role_of(&s, at) == ROLE_RUN && !run_error(h, at, p.size)) {
            walk_run(run_at(h, at), visit, context);
        } else {
            visit_range(visit, context, piece_start(h, at), piece_start(h, at + p.size),
                        kind_of(h, p, role_of(&s, at)));
        }
        at += p.size;
    }
    unsigned char *tables = piece_start(h, h->end);
    visit_range(visit, context, piece_start(h, h->top), tables, HL_BLOCK_FREE);
    visit_range(visit, context, tables, h->arena->sbrk(h->arena, 0), HL_BLOCK_METADATA);
}

#endif
