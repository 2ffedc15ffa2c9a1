/* The pass that plays Robson's adversary against an allocator, and notes down its moves. */
#ifndef HARNESS_PASSES_ROBSON_H
#define HARNESS_PASSES_ROBSON_H

#include "harness/worker.h"

extern const pass robson_pass;

typedef struct {
    uint64_t live; /* a multiple of min */
    uint64_t min, max;
} robson_rules;

/* Blocks are numbered in the order of their birth. */
typedef struct {
    uint32_t block;
    uint8_t doublings; /* of min, to give its size */
    bool is_free;
} robson_move;

/* A move is noted before it is made, so the one that an allocator fails at is the last. */
typedef struct {
    robson_rules rules;
    size_t move_count;
    robson_move moves[];
} robson_game;

/* Each round allocates at most half as many as the one before. */
static inline size_t robson_most_blocks(robson_rules rules) {
    return 2 * (rules.live / rules.min);
}

static inline size_t robson_most_moves(robson_rules rules) {
    return 2 * robson_most_blocks(rules);
}

#endif
