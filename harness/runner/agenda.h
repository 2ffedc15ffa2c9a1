/* A suite's agenda: its stages, its parts, and fingerprints of all that they depend on. It is JSON,
 * and a run keeps it as plan.json, to tell later whether two sets of parts belong together. */
#ifndef HARNESS_RUNNER_AGENDA_H
#define HARNESS_RUNNER_AGENDA_H

#include "harness/suite.h"
#include "support/json.h"
#include "support/table.h"

#define AGENDA_FILE "plan.json"

enum { AGENDA_FORMAT_VERSION = 1, MOST_SHARDS = 10000 };

/* Rehearses every stage, which finds each mistake and missing tool. NULL if there is one. */
json_t *agenda_of(const suite *s, problem *why);
json_t *agenda_read(const char *folder, problem *why);

static inline size_t agenda_part_count(const json_t *agenda) {
    return json_array_size(json_object_get(agenda, "parts"));
}

static inline json_t *agenda_part(const json_t *agenda, size_t index) {
    return json_array_get(json_object_get(agenda, "parts"), index);
}

static inline json_t *stage_of_part(const json_t *agenda, const json_t *part) {
    return json_array_get(json_object_get(agenda, "stages"), count_at(part, "stage") - 1);
}

static inline bool part_is_timed(const json_t *part) {
    return json_is_string(json_object_get(part, "timed_with"));
}

static inline bool are_timed_together(const json_t *a, const json_t *b) {
    return part_is_timed(a) && agree_at(a, b, "timed_with");
}

/* Each says what differs: "the workload a.trace has changed". Inputs are run_inputs'. */
bool agendas_agree(const json_t *a, const json_t *b, problem *why);
bool inputs_agree(const json_t *planned, const json_t *used, problem *why);
bool is_build_of(const json_t *agenda, problem *why);

/* For each part, its shard, counting from 1. Every machine gets the same answer. For free. */
size_t *deal_shards(const json_t *agenda, size_t shard_count);

/* How many shards can be given something to do. */
size_t most_useful_shards(const json_t *agenda);

#endif
