#include "workloads/formats/address_log.h"

/* Two live blocks cannot share an address, so the log must have missed a free. */
static void evict(address_log *log, uint64_t address) {
    uint32_t slot = id_map_take(&log->live, address);
    if (slot == NO_SLOT) return;
    note_oddity(log->r, &log->lost_frees);
    build_free(&log->r->builder, slot);
}

void log_request(address_log *log, trace_op request, uint64_t address) {
    if (address == 0) return;
    evict(log, address);
    id_map_put(&log->live, address, builder_add(&log->r->builder, request));
}

static uint32_t take_block(address_log *log, uint64_t address) {
    if (address == 0) return NO_SLOT;
    uint32_t slot = id_map_take(&log->live, address);
    if (slot == NO_SLOT) note_oddity(log->r, &log->unknown_blocks);
    return slot;
}

void log_free(address_log *log, uint64_t address) {
    uint32_t slot = take_block(log, address);
    if (slot != NO_SLOT) build_free(&log->r->builder, slot);
}

void log_realloc(address_log *log, uint64_t old_address, uint64_t size, uint64_t new_address) {
    if (size == 0) {
        log_free(log, old_address);
        old_address = 0;
    }
    if (new_address == 0) return;

    uint32_t slot = take_block(log, old_address);
    if (slot == NO_SLOT) {
        log_request(log, plain_request(size), new_address);
        return;
    }
    evict(log, new_address);
    build_realloc(&log->r->builder, slot, size);
    id_map_put(&log->live, new_address, slot);
}

void log_close(address_log *log) {
    warn_of_oddity(log->r, log->unknown_blocks,
                   "frees of unknown blocks are skipped; the log may have begun mid-run");
    warn_of_oddity(log->r, log->lost_frees,
                   "a live address is handed out again; its old block is freed first");
    id_map_free(&log->live);
}
