/* A journal in which each block has a number of its own in place of a slot, so that any operation
 * can be taken out without two blocks coming to share one. */
#ifndef FUZZ_CAMPAIGN_SEQUENCE_H
#define FUZZ_CAMPAIGN_SEQUENCE_H

#include "fuzz/decoder/decoder.h"

typedef journal sequence;

void sequence_from_journal(sequence *s, const journal *log);
void sequence_copy(sequence *to, const sequence *from);

/* Takes out the operations on blocks that are not alive. */
void sequence_prune(sequence *s);

/* Gives the blocks of a pruned sequence the slots that a trace would. Returns how many. */
uint32_t sequence_in_slots(const sequence *s, trace_op *ops);

/* Sets the capacity and the options, and leaves the rest of the setup empty. */
bool sequence_to_trace(const sequence *s, trace *t, problem *why);

#endif
