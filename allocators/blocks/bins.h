/* Up to 64 numbered free lists, and a word that tells which have blocks, so that finding the next
 * such list takes one instruction. */
#ifndef BLOCKS_BINS_H
#define BLOCKS_BINS_H

#include "inspect.h"

#define MAX_BINS 64U

typedef struct {
    size_t count;
    uint64_t occupied;
    node lists[];
} bins;

static inline size_t bins_size(size_t count) {
    return sizeof(bins) + count * sizeof(node);
}

static inline void bins_init(bins *set, size_t count) {
    set->count = count;
    set->occupied = 0;
    for (size_t bin = 0; bin < count; bin++) list_init(&set->lists[bin]);
}

static inline void bins_mark(bins *set, size_t bin) {
    set->occupied |= (uint64_t)1 << bin;
}

static inline void bins_push(bins *set, size_t bin, node *entry) {
    list_insert_after(&set->lists[bin], entry);
    bins_mark(set, bin);
}

/* An entry with one neighbour on both sides is alone with its head, which names the bin. */
static inline void bins_remove(bins *set, node *entry) {
    node *prev = entry->prev, *next = entry->next;
    list_unlink(entry);
    if (prev == next) set->occupied &= ~((uint64_t)1 << (prev - set->lists));
}

/* Finds the first bin, from this one up, that has a block. */
static inline bool bins_find(const bins *set, size_t from, size_t *bin) {
    uint64_t candidates = set->occupied >> from;
    if (candidates == 0) return false;
    *bin = from + lowest_set_bit(candidates);
    return true;
}

static inline const char *bins_check(heap *h, const bins *set, entry_judge *judge,
                                     size_t header_size, census *listed) {
    uint64_t occupied = 0;
    if (set->count > MAX_BINS) return "the number of free lists is damaged";
    for (size_t bin = 0; bin < set->count; bin++) {
        const node *head = &set->lists[bin];
        const char *error = check_list(h, head, head, bin, judge, header_size, listed);
        if (error) return error;
        occupied |= (uint64_t)(head->next != head) << bin;
    }
    return occupied == set->occupied ? NULL : "the bitmap of lists disagrees with the lists";
}

#endif
