/* What the decoder's files share: the bytes still to read, and the blocks in play. */
#ifndef FUZZ_DECODER_PLAYER_H
#define FUZZ_DECODER_PLAYER_H

#include "fuzz/decoder/decoder.h"
#include "support/random.h"

/* Bytes come from the input, and are 0 past its end. During a random run they come from `dice`. */
typedef struct {
    const uint8_t *at, *end;
    rng *dice;
} byte_source;

static inline uint8_t next_byte(byte_source *source) {
    if (source->dice) return (uint8_t)rng_next(source->dice);
    return source->at < source->end ? *source->at++ : 0;
}

static inline uint64_t next_number(byte_source *source, unsigned bytes) {
    uint64_t number = 0;
    for (unsigned i = 0; i < bytes; i++) number |= (uint64_t)next_byte(source) << 8 * i;
    return number;
}

/* From 1 to 61440, with as many small values as large ones. */
static inline size_t next_count(byte_source *source) {
    uint8_t code = next_byte(source);
    return larger_of(((size_t)(8 + code % 8) << code / 8 % 16) / 8, 1);
}

typedef struct {
    fuzz_target *target;
    checker *c;
    byte_source bytes;
    /* slots[0, live) are in use, roughly oldest first; the others follow, the last freed first. */
    uint32_t *slots, *place_of;
    size_t live, slots_seen, slot_count;
    uint32_t last_slot;
    uint64_t last_size;
    uint64_t largest_size;      /* that a step may ask for */
    int64_t budget;             /* of work, in small operations */
    int64_t reserve;            /* what the step in hand must leave for those after it */
    double deadline, next_look; /* in CPU time, or 0; and in wall time */
    bool is_over;               /* its time is up, or there is no heap */
    bool is_broken;
} player;

static inline bool can_go_on(const player *p) {
    return p->budget > p->reserve && !p->is_over && !p->is_broken;
}

/* Performs an operation, choosing the slot if it fills one. True if it was done; the slot is then
 * `last_slot`. */
bool play(player *p, trace_op op);
bool play_alloc(player *p, uint64_t size);
bool play_realloc(player *p, uint32_t slot, uint64_t size);
bool play_free(player *p, uint32_t slot);
void play_audit(player *p);

bool is_in_play(const player *p, uint32_t slot);

/* A live block, or NO_SLOT if there is none. */
uint32_t next_block(player *p);

/* `near` is the block that the size is meant for, or NO_SLOT. */
uint64_t next_size(player *p, uint32_t near);
unsigned next_alignment_log2(player *p);

typedef struct {
    uint8_t weight; /* the weights of a table add up to 256 */
    void (*take)(player *p);
} step;

void take_step(player *p, const step *table);

/* Takes many steps from a table, with dice for bytes. */
void take_random_steps(player *p, const step *table);

/* Each takes one step of any kind. */
void step_on_blocks(player *p);
void step_on_objects(player *p);

/* Frees every stride-th block, in the order that `manner` chooses. */
void free_in_order(player *p, uint8_t manner, size_t stride);

#endif
