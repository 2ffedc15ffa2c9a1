/* The memory that `heaplab fuzz` shares with the process that runs the inputs. It outlasts a crash
 * there, so nothing need be read from an engine's log or its folders. */
#ifndef FUZZ_SHEET_H
#define FUZZ_SHEET_H

#include "fuzz/decoder/decoder.h"

#include <limits.h>
#include <stdatomic.h>

/* Holds the path of the file to map. */
#define SHEET_VARIABLE "HEAPLAB_FUZZ_SHEET"

/* Every allocator is tried in an arena this large, however long it takes over that. */
#define ALWAYS_TRIED_CAPACITY VAST_ARENA

enum { MOST_EDGES = 1 << 20 };

typedef struct {
    size_t count;
    uint64_t hashes[1024];
} hash_set;

static inline bool hash_set_has(const hash_set *set, uint64_t hash) {
    for (size_t i = 0; i < set->count; i++) {
        if (set->hashes[i] == hash) return true;
    }
    return false;
}

static inline void hash_set_add(hash_set *set, uint64_t hash) {
    if (set->count < LENGTH_OF(set->hashes)) set->hashes[set->count++] = hash;
}

typedef struct {
    /* From the command. */
    char library[PATH_MAX];
    option_list fixed_options;
    invariant_set ignored;
    bool avoids_huge;
    bool leaves_globals;                   /* rather than putting them back before each input */
    hash_set known_findings, fatal_inputs; /* passed over, so that a campaign can go on */
    atomic_bool must_stop;

    /* From the host. */
    uint64_t largest_capacity; /* that the allocator is quick with; 0 until it has been tried */
    _Atomic uint64_t executions;
    uint64_t ops_checked;
    double cpu_seconds, cpu_seconds_on_heavy_inputs;
    size_t edge_count;
    uint8_t edges_taken[MOST_EDGES];
    uint32_t edge_offsets[MOST_EDGES]; /* of their code, in the library */

    /* The input in hand. Once there is a suspect, no other is played. */
    atomic_bool is_playing, has_suspect;
    finding found; /* none, if the process died without a word */
    size_t input_size;
    uint8_t input[LONGEST_INPUT];
    journal log;
} fuzz_sheet;

#endif
