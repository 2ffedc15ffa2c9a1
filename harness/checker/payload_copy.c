#include "harness/checker/payload_copy.h"

#include "support/memory.h"

#include <string.h>

#define FIRST_BUDGET GIB
#define BUDGET_PER_COPY (64 * KIB)
#define SHORTEST_END (16 * KIB)
#define LONGEST_END (32 * MIB)

void payload_copy_take(payload_copy *copy, const unsigned char *payload, size_t size) {
    uint64_t budget = FIRST_BUDGET + ++copy->copies * BUDGET_PER_COPY - copy->bytes_copied;
    size_t end = smaller_of(size, 2 * LONGEST_END) <= budget ? LONGEST_END : SHORTEST_END;
    copy->size = size;
    copy->head = smaller_of(size, end);
    copy->tail = smaller_of(size - copy->head, end);
    copy->bytes_copied += copy->head + copy->tail;
    copy->bytes = grow_page_array(copy->bytes, &copy->capacity, copy->head + copy->tail, 1);
    memcpy(copy->bytes, payload, copy->head);
    memcpy(copy->bytes + copy->head, payload + size - copy->tail, copy->tail);
}

void payload_copy_free(payload_copy *copy) {
    free_pages(copy->bytes, copy->capacity);
    *copy = (payload_copy){0};
}

static size_t mismatch(const unsigned char *kept, const unsigned char *payload, size_t from,
                       size_t size) {
    if (memcmp(kept, payload + from, size) == 0) return SIZE_MAX;
    size_t at = 0;
    while (at + 1 < size && kept[at] == payload[from + at]) at++;
    return from + at;
}

size_t payload_copy_mismatch(const payload_copy *copy, const unsigned char *payload) {
    return smaller_of(
        mismatch(copy->bytes, payload, 0, copy->head),
        mismatch(copy->bytes + copy->head, payload, copy->size - copy->tail, copy->tail));
}
