#include "support/tally.h"

#include "support/memory.h"
#include "support/random.h"

#include <stdlib.h>

/* The entry for the value, or the empty one where it belongs. */
static tally_entry *entry_for(const tally *values, uint64_t value) {
    size_t mask = values->capacity - 1, place = scramble(value) & mask;
    while (values->entries[place].count && values->entries[place].value != value) {
        place = (place + 1) & mask;
    }
    return &values->entries[place];
}

static void enlarge(tally *values) {
    tally old = *values;
    values->capacity = larger_of(2 * old.capacity, 256);
    values->entries = new_array(values->capacity, sizeof(tally_entry));
    for (size_t i = 0; i < old.capacity; i++) {
        if (old.entries[i].count) *entry_for(values, old.entries[i].value) = old.entries[i];
    }
    free(old.entries);
}

void tally_add(tally *values, uint64_t value) {
    if (values->distinct >= values->capacity / 4 * 3) enlarge(values);
    tally_entry *entry = entry_for(values, value);
    values->distinct += entry->count == 0;
    *entry = (tally_entry){value, entry->count + 1};
    mean_add(&values->mean, value);
}

void tally_free(tally *values) {
    free(values->entries);
    *values = (tally){0};
}

static int by_value(const void *left, const void *right) {
    const tally_entry *a = left, *b = right;
    return (a->value > b->value) - (a->value < b->value);
}

void tally_sort(tally *values) {
    size_t kept = 0;
    for (size_t i = 0; i < values->capacity; i++) {
        if (values->entries[i].count) values->entries[kept++] = values->entries[i];
    }
    if (kept > 0) qsort(values->entries, kept, sizeof(tally_entry), by_value);
}

uint64_t tally_percentile(const tally *values, unsigned percent) {
    uint64_t rank = (values->mean.count * percent + 99) / 100;
    const tally_entry *entry = values->entries;
    for (; entry->count < rank; entry++) rank -= entry->count;
    return entry->value;
}

size_t tally_commonest(const tally *values, tally_entry *commonest, size_t most) {
    size_t found = 0;
    for (size_t i = 0; i < values->distinct; i++) {
        tally_entry entry = values->entries[i];
        size_t place = found;
        for (; place > 0 && commonest[place - 1].count < entry.count; place--) {
            if (place < most) commonest[place] = commonest[place - 1];
        }
        if (place < most) commonest[place] = entry;
        if (found < most) found++;
    }
    return found;
}
