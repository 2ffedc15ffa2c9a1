/* What the checker's files share about managed heaps. */
#ifndef HARNESS_CHECKER_MANAGED_PARTS_H
#define HARNESS_CHECKER_MANAGED_PARTS_H

#include "harness/checker/checker.h"

void managed_open(checker *c, size_t slot_count);
void managed_close(checker *c);
op_outcome managed_perform(checker *c, trace_op op);

/* These return false on a finding. */
bool managed_audit(checker *c);
bool managed_free_all(checker *c);

/* Holds a reference that the heap gave against the object that it should lead to, and notes where
 * that object is now. Reads nothing from it. */
bool sight_object(checker *c, object_id id, void *reference, reference_place place);
bool check_object_payload(checker *c, const shadow_object *o, size_t most_bytes);

/* What a root or field refers to, without the work of the read barrier. */
void *peek_at(const checker *c, void *const *place);

/* Takes an object out of the shadow, and releases it if the heap needs that. */
void forget_object(checker *c, object_id id);

block_words object_in_words(const checker *c, const shadow_object *o);

static inline bool heap_promises(const checker *c, uint32_t flags) {
    return (c->h->code.managed.flags & flags) != 0;
}

#endif
