/* When free memory goes back to the kernel.
 *
 * A page fault costs as much as a hundred allocations, so the heap keeps some free memory resident:
 * its allowance. Beyond that it discards large free chunks, the longest unused first. If it then
 * has to fault memory in again, the program has shown that it comes back for it, and the allowance
 * grows by a multiple of that. No clock is read, so a replay always does the same. All is under the
 * lock.
 */
#ifndef SPRINT_RETENTION_H
#define SPRINT_RETENTION_H

#include "layout.h"

#include <errno.h>

#define WORTH_DISCARDING ((size_t)64 << 10)
#define NEVER_KEPT ((size_t)32 << 20) /* a block of this size is discarded as it is freed */
#define LARGEST_LEARNT_ALLOWANCE ((size_t)256 << 20)

enum { LEARNING_RATE = 4 };

static inline bool is_worth_discarding(const chunk *k) {
    return k->dirty_bytes >= WORTH_DISCARDING;
}

static inline void retention_add(retention *kept, chunk *k) {
    if (!is_worth_discarding(k)) return;
    list_insert_after(&kept->dirty_chunks, &k->dirty_links);
    kept->dirty_bytes += k->dirty_bytes;
}

static inline void retention_remove(retention *kept, chunk *k) {
    if (!is_worth_discarding(k)) return;
    list_unlink(&k->dirty_links);
    kept->dirty_bytes -= k->dirty_bytes;
}

static inline void retention_note_faults(retention *kept, size_t bytes) {
    size_t regretted = size_min(bytes, kept->given_back);
    kept->given_back -= regretted;
    size_t room = LARGEST_LEARNT_ALLOWANCE - size_min(kept->allowance, LARGEST_LEARNT_ALLOWANCE);
    kept->allowance += size_min(LEARNING_RATE * regretted, room);
}

static inline void discard_body(heap *h, chunk *k) {
    int saved_errno = errno;
    h->arena->discard(h->arena, chunk_body(k), chunk_bytes(k) - CHUNK_HEADER);
    errno = saved_errno;
}

static inline void retention_enforce(heap *h) {
    retention *kept = &h->kept;
    while (kept->dirty_bytes > kept->allowance) {
        chunk *oldest = CONTAINER(chunk, dirty_links, kept->dirty_chunks.prev);
        retention_remove(kept, oldest);
        discard_body(h, oldest);
        kept->given_back += oldest->dirty_bytes;
        oldest->dirty_bytes = 0;
    }
}

#endif
