/* What the logs of mtrace, valgrind and heaptrack share: calls that name blocks by address. */
#ifndef WORKLOADS_FORMATS_ADDRESS_LOG_H
#define WORKLOADS_FORMATS_ADDRESS_LOG_H

#include "workloads/formats/reader.h"
#include "workloads/id_map.h"

/* Starts as {.r = reader}. */
typedef struct {
    reader *r;
    id_map live;
    oddity unknown_blocks, lost_frees;
} address_log;

/* An address of 0 is NULL: a call that returned it failed, and changes nothing. */
void log_request(address_log *log, trace_op request, uint64_t address);
void log_realloc(address_log *log, uint64_t old_address, uint64_t size, uint64_t new_address);
void log_free(address_log *log, uint64_t address);

/* Gives the warnings, and releases the log. */
void log_close(address_log *log);

static inline trace_op plain_request(uint64_t size) {
    return (trace_op){.kind = OP_ALLOC, .size = size};
}

/* Like memalign, rounds the alignment up to a power of two. */
static inline trace_op aligned_request(uint64_t size, uint64_t alignment) {
    trace_op op = {.kind = OP_ALIGNED, .size = size};
    while (op.alignment_log2 < 63 && op_alignment(op) < alignment) op.alignment_log2++;
    return op;
}

#endif
