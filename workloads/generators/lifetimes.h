/* Lifetimes: which live block is released next.
 *
 * Time is counted in allocations. Three policies only put the blocks in an order. The other three
 * are timed: each block draws a lifetime at birth, and the one that is due soonest goes first. */
#ifndef WORKLOADS_GENERATORS_LIFETIMES_H
#define WORKLOADS_GENERATORS_LIFETIMES_H

#include "support/random.h"
#include "support/settings.h"

// clang-format off
#define LIFETIME_SETTINGS                                                                          \
    {"lifetimes", "random|oldest|newest|uniform|exponential|young", "which block is released"},    \
    {"young", "0.9", "for lifetimes=young: the share of blocks that die young"},                   \
    {"youth", "10", "for lifetimes=young: how many allocations those live, on average"}
// clang-format on

/* In the order of the choices above. */
typedef enum {
    LIFETIMES_RANDOM,
    LIFETIMES_OLDEST,
    LIFETIMES_NEWEST,
    LIFETIMES_UNIFORM,
    LIFETIMES_EXPONENTIAL,
    LIFETIMES_YOUNG
} lifetime_kind;

typedef struct {
    uint64_t due;
    uint32_t slot;
} mortal;

/* The blocks that may be released. */
typedef struct {
    lifetime_kind kind;
    double mean_lifetime, young_share, mean_youth;
    uint64_t now;
    mortal *blocks; /* a binary heap with the soonest due on top, unless release is random */
    size_t count, capacity;
} population;

/* Reads LIFETIME_SETTINGS. The caller sets mean_lifetime. */
population population_read(settings *options);
void population_free(population *alive);

void population_add(population *alive, uint32_t slot, rng *random);

/* Removes the next block to go, and returns its slot. There must be one. */
uint32_t population_take(population *alive, rng *random);

static inline bool lifetimes_are_timed(lifetime_kind kind) {
    return kind >= LIFETIMES_UNIFORM;
}

/* For timed lifetimes. */
static inline bool population_has_one_due(const population *alive) {
    return alive->count > 0 && alive->blocks[0].due <= alive->now;
}

#endif
