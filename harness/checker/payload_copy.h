/* A payload that a real program owns, as it was before a realloc. It is copied whole while the
 * budget lasts, and otherwise only at both ends, so a growing buffer stays linear to check. */
#ifndef HARNESS_CHECKER_PAYLOAD_COPY_H
#define HARNESS_CHECKER_PAYLOAD_COPY_H

#include <stddef.h>
#include <stdint.h>

/* Starts as {0}. */
typedef struct {
    unsigned char *bytes;
    size_t capacity;
    size_t size, head, tail; /* of the payload, and of the ends that were copied */
    uint64_t copies, bytes_copied;
} payload_copy;

void payload_copy_take(payload_copy *copy, const unsigned char *payload, size_t size);
void payload_copy_free(payload_copy *copy);

/* The offset of the first byte that differs, or SIZE_MAX. */
size_t payload_copy_mismatch(const payload_copy *copy, const unsigned char *payload);

#endif
