/* A shard is a journal that does only its share of the parts. Merging copies them into one. */
#ifndef HARNESS_RUNNER_SHARDS_H
#define HARNESS_RUNNER_SHARDS_H

#include "harness/runner/journal.h"
#include "support/tools.h"

/* Marks the shard complete, unless a part is broken. Returns the status to exit with. */
int finish_shard(journal *j, problem *why);

/* Complete, and with every part whole. */
bool shard_is_complete(const char *path, problem *why);

/* The agenda of the whole run, or NULL unless the folders are all the shards of one, complete. The
 * refusal names each that is not. */
json_t *agenda_of_shards(const word_list *folders, problem *why);

/* Copies in one shard's parts and findings. The caller knows that it has the journal's agenda. */
bool adopt_shard(journal *j, const char *path, problem *why);

/* Checks them in that way and against the journal, and copies in their parts and findings. */
bool adopt_shards(journal *j, const word_list *folders, problem *why);

#endif
