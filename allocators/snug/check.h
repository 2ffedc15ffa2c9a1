/* The invariants, one a line. Like the walk, this survives any damage to the blocks and tables. */
#ifndef SNUG_CHECK_H
#define SNUG_CHECK_H

#include "../blocks/census.h"
#include "walk.h"

static inline const char *check_tag(heap *h, piece p, bool is_after_hole) {
    if (!p.is_hole && follows_hole(h, p.start, TAGGED) != is_after_hole)
        return "a block's follows-a-hole bit is wrong";
    return NULL;
}

/* The 1s that a piece should have in the map. */
static inline size_t bits_due(piece p) {
    if (p.is_hole) return granules_min(p.size, 3);
    return 1 + (p.size >= LONG_BLOCK ? (size_t)__builtin_popcountll(SIZE_STAMP | p.size) : 0);
}

static inline const char *check_bits(heap *h, piece p) {
    if (!map_bit(h->map, p.start)) return "the map lacks the start of a block";
    if (map_bit(h->map, p.start + p.size - 1) != p.is_hole)
        return "the map's last bit for a block or hole is wrong";
    return NULL;
}

static inline const char *check_hole(heap *h, piece p, bool is_after_hole) {
    if (is_after_hole) return "two holes are adjacent";
    if (p.start + p.size == h->top) return "a hole touches the wilderness";
    if (size_of_hole_before(h, p.start + p.size) != p.size) return "a hole's two sizes disagree";
    interval clean = clean_part(h, p.start, p.size), whole = {p.start, p.start + p.size};
    if (length_of(overlap_of(clean, whole)) != length_of(clean))
        return "a hole's clean part lies outside it";
    return NULL;
}

static inline size_t bits_in_map(heap *h) {
    size_t bits = 0;
    for (size_t word = 0; word < map_bytes(mapped_part(shape_of(h))) / sizeof *h->map; word++)
        if (h->map[word]) bits += (size_t)__builtin_popcountll(h->map[word]);
    return bits;
}

static inline const char *check_pieces(heap *h, census *holes) {
    size_t bits = 1, lost = 0;
    bool is_after_hole = false;
    for (place at = FIRST_PLACE; at < h->top;) {
        piece p = piece_at(h, at);
        if (p.size == 0) return "a block or hole is empty, or runs past the top";
        if (!p.is_hole && p.size < MIN_BLOCK) return "a block is smaller than the minimum";
        bool is_mapped = layout_at(h, at) == MAPPED;
        const char *error = is_mapped ? check_bits(h, p) : check_tag(h, p, is_after_hole);
        if (!error && p.is_hole) error = check_hole(h, p, is_after_hole);
        if (error) return error;

        if (p.is_hole) census_add(holes, address_of(h, at));
        bits += is_mapped ? bits_due(p) : 0;
        lost += !is_mapped && *tag_of(h, at) & LOST_GRANULE;
        is_after_hole = p.is_hole;
        at += p.size;
    }
    if (h->map && !map_bit(h->map, granules_min(h->top, h->mapped_end)))
        return "the map lacks the end of its last block";
    if (h->map && bits != bits_in_map(h)) return "the map has a stray bit";
    if (layout_at_top(h) == TAGGED && follows_hole(h, h->top, TAGGED))
        return "the top claims to follow a hole";
    return lost != h->lost_to_tags ? "the granules lost to tags are miscounted" : NULL;
}

/* Links that agree in both directions cannot form a loop. */
static inline const char *link_error(heap *h, place prev, place entry) {
    if (!is_among_blocks(h, entry)) return "a link points outside the heap";
    return links_at(h, entry)->prev != prev ? "a list's next and prev links disagree" : NULL;
}

static inline const char *check_bins(heap *h, census holes) {
    census listed = {0};
    for (size_t bin = 0; bin < occupancy_words(h->bin_count) * BINS_PER_WORD; bin++) {
        place first = bin < h->bin_count ? h->bins[bin] : 0;
        if ((*occupancy_of(h, bin / BINS_PER_WORD) >> bin % BINS_PER_WORD & 1) != (first != 0))
            return "a bin's bit disagrees with its list";
        for (place prev = link_to_bin(bin), at = first; at; prev = at, at = links_at(h, at)->next) {
            const char *error = link_error(h, prev, at);
            if (error) return error;
            if (bin_holding(h, hole_size(h, at)) != bin) return "a hole is in another size's bin";
            census_add(&listed, address_of(h, at));
        }
    }
    return census_compare(holes, listed);
}

static inline bool is_block_of_size(heap *h, place at, granules size) {
    piece p = piece_at(h, at);
    return (layout_at(h, at) == TAGGED || map_bit(h->map, at)) && !p.is_hole && p.size == size;
}

static inline const char *check_shelf(heap *h, granules size) {
    shelf s = *shelf_for(h, size);
    uint32_t count = 0;
    for (place at = s.first; at; at = links_at(h, at)->next) {
        if (!is_among_blocks(h, at)) return "a cached block's link points outside the heap";
        if (!is_block_of_size(h, at, size)) return "a cached block is not of its shelf's size";
        if (++count > SHELF_DEPTH) return "a shelf is too long, or links in a loop";
    }
    bool is_closed = count == 0 && s.count == SHELF_DEPTH;
    return count != s.count && !is_closed ? "a shelf's blocks are miscounted" : NULL;
}

static inline const char *check_run(heap *h, place at, const slot_class *class, bool is_full) {
    run *r = run_at(h, at);
    vacancies found;
    if (r->size == 0 || !is_block_of_size(h, at, r->size))
        return "a run's size disagrees with the map";
    const char *error = run_error(h, at, r->size);
    if (!error) error = read_vacancies(r, &found);
    if (error) return error;
    if (class_for(h, r->slot_size) != class) return "a run is listed in another class";
    if ((found.count == 0) != is_full) return "a full run is listed as open, or the reverse";
    if ((found.count + r->live) * r->slot_size != bytes_in(r->size) - sizeof *r)
        return "a run's live slots are miscounted";
    return NULL;
}

static inline const char *check_class(heap *h, const slot_class *class) {
    size_t held = 0;
    for (int is_full = 0; is_full < 2; is_full++) {
        place first = is_full ? class->full : class->open;
        for (place prev = 0, at = first; at; prev = at, at = links_at(h, at)->next) {
            const char *error = link_error(h, prev, at);
            if (!error) error = check_run(h, at, class, is_full);
            if (error) return error;
            held += run_at(h, at)->size;
        }
    }
    return held != class->held ? "a run is in neither of its class's lists" : NULL;
}

static const char *snug_check(void *self) {
    heap *h = self;
    if (h->top < FIRST_PLACE || h->top > h->end) return "the heap's bounds are damaged";
    if ((uintptr_t)h + extent_of(shape_of(h)) != (uintptr_t)h->arena->sbrk(h->arena, 0))
        return "the tables do not end at the break";

    census holes = {0};
    const char *error = check_pieces(h, &holes);
    if (!error) error = check_bins(h, holes);
    for (granules size = 0; !error && size < h->cached_sizes; size++) error = check_shelf(h, size);
    for (size_t number = 0; !error && h->map && number < SLOT_CLASSES; number++)
        error = check_class(h, &slot_classes(h)[number]);
    return error;
}

#endif
