#include "workloads/formats/intervals.h"

#include "support/memory.h"

enum { DIGIT_BITS = 11, DIGIT_VALUES = 1 << DIGIT_BITS };

typedef struct {
    uint64_t time; /* since the earliest */
    uint32_t block;
    bool is_birth;
} event;

/* An interval, its two events twice over while they are sorted, and its two operations. */
#define BYTES_PER_INTERVAL (sizeof(interval) + 4 * sizeof(event) + 2 * sizeof(trace_op))

static void make_room(interval_list *list, trace_builder *builder) {
    size_t capacity = smaller_of(larger_of(list->capacity * 2, 256), TRACE_MAX_OPS / 2);
    builder_expect(builder, 2 * (list->count + 1));
    uint64_t needed = capacity * BYTES_PER_INTERVAL;
    if (needed > 64 * MIB && needed > memory_available()) {
        builder->fault = "there are more rows than fit in this machine's memory";
    }
    if (builder->fault) return;
    list->items =
        grow_pages(list->items, list->capacity * sizeof(interval), capacity * sizeof(interval));
    list->capacity = capacity;
}

void intervals_add(interval_list *list, interval block, trace_builder *builder) {
    if (list->count == list->capacity) make_room(list, builder);
    if (!builder->fault) list->items[list->count++] = block;
}

static void sort_by_digit(const event *from, event *to, size_t count, unsigned shift) {
    size_t place[DIGIT_VALUES + 1] = {0};
    for (size_t i = 0; i < count; i++) place[(from[i].time >> shift) % DIGIT_VALUES + 1]++;
    for (size_t digit = 1; digit < DIGIT_VALUES; digit++) place[digit] += place[digit - 1];
    for (size_t i = 0; i < count; i++)
        to[place[(from[i].time >> shift) % DIGIT_VALUES]++] = from[i];
}

/* A radix sort, because it is linear and stable. Returns whichever array ends up sorted. */
static const event *sort_by_time(event *events, event *spare, size_t count) {
    uint64_t latest = 0;
    for (size_t i = 0; i < count; i++) latest = larger_of(latest, events[i].time);
    for (unsigned shift = 0; shift < 64 && latest >> shift; shift += DIGIT_BITS) {
        sort_by_digit(events, spare, count, shift);
        event *sorted = spare;
        spare = events;
        events = sorted;
    }
    return events;
}

/* Deaths are listed first, and the sort leaves them ahead of the births of their time. */
static void list_events(const interval_list *list, event *events) {
    int64_t earliest = INT64_MAX;
    for (size_t i = 0; i < list->count; i++) {
        if (list->items[i].lower < earliest) earliest = list->items[i].lower;
    }
    for (uint32_t i = 0; i < list->count; i++) {
        interval block = list->items[i];
        events[i] = (event){(uint64_t)block.upper - (uint64_t)earliest, i, false};
        events[list->count + i] = (event){(uint64_t)block.lower - (uint64_t)earliest, i, true};
    }
}

void intervals_build(interval_list *list, trace_builder *builder) {
    size_t count = 2 * list->count;
    event *events = new_pages(2 * count * sizeof *events);
    list_events(list, events);
    const event *sorted = sort_by_time(events, events + count, count);
    for (size_t i = 0; i < count; i++) {
        trace_op *request = &list->items[sorted[i].block].request;
        if (sorted[i].is_birth) {
            request->slot = builder_add(builder, *request);
        } else {
            build_free(builder, request->slot);
        }
    }
    free_pages(events, 2 * count * sizeof *events);
}

void intervals_free(interval_list *list) {
    free_pages(list->items, list->capacity * sizeof(interval));
    *list = (interval_list){0};
}
