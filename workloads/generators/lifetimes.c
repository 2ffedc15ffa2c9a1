#include "workloads/generators/lifetimes.h"

#include "support/memory.h"
#include "support/portable_math.h"

#include <math.h>
#include <stdlib.h>

population population_read(settings *options) {
    population alive = {.kind = (lifetime_kind)setting_choice(options, "lifetimes")};
    if (alive.kind == LIFETIMES_YOUNG) {
        alive.young_share = setting_real(options, "young", 0, 0.9999);
        alive.mean_youth = setting_real(options, "youth", 1, 1e9);
    }
    return alive;
}

void population_free(population *alive) {
    free(alive->blocks);
}

/* The old live just long enough to make up the overall mean. */
static uint64_t draw_young_or_old(const population *alive, rng *random) {
    double share = alive->young_share, youth = fmin(alive->mean_youth, alive->mean_lifetime);
    double old_age = (alive->mean_lifetime - share * youth) / (1 - share);
    bool dies_young = rng_fraction(random) < share;
    return rng_geometric(random, dies_young ? youth : old_age);
}

static uint64_t draw_due_time(const population *alive, rng *random) {
    uint64_t now = alive->now;
    switch (alive->kind) {
    case LIFETIMES_RANDOM: return 0;
    case LIFETIMES_OLDEST: break;
    case LIFETIMES_NEWEST: return UINT64_MAX - now;
    case LIFETIMES_UNIFORM:
        return now + 1 + rng_below(random, (uint64_t)(2 * alive->mean_lifetime - 1));
    case LIFETIMES_EXPONENTIAL: return now + rng_geometric(random, alive->mean_lifetime);
    case LIFETIMES_YOUNG: return now + draw_young_or_old(alive, random);
    }
    return now;
}

static void sift_up(mortal *heap, size_t place, mortal block) {
    for (; place > 0 && block.due < heap[(place - 1) / 2].due; place = (place - 1) / 2) {
        heap[place] = heap[(place - 1) / 2];
    }
    heap[place] = block;
}

static void sift_down(mortal *heap, size_t count, size_t place, mortal block) {
    for (size_t child; (child = 2 * place + 1) < count; place = child) {
        if (child + 1 < count && heap[child + 1].due < heap[child].due) child++;
        if (block.due <= heap[child].due) break;
        heap[place] = heap[child];
    }
    heap[place] = block;
}

void population_add(population *alive, uint32_t slot, rng *random) {
    alive->blocks = grow_array(alive->blocks, &alive->capacity, alive->count + 1, sizeof(mortal));
    sift_up(alive->blocks, alive->count++, (mortal){draw_due_time(alive, random), slot});
    alive->now++;
}

/* Under random release all are due alike, so any one can be taken and the heap stays in order. */
uint32_t population_take(population *alive, rng *random) {
    size_t place = alive->kind == LIFETIMES_RANDOM ? rng_below(random, alive->count) : 0;
    uint32_t slot = alive->blocks[place].slot;
    alive->count--;
    sift_down(alive->blocks, alive->count, place, alive->blocks[alive->count]);
    return slot;
}
