/* The workload "robson", which is made by playing against an allocator. That is why it lives here
 * and not with the generators. */
#ifndef HARNESS_ADVERSARY_H
#define HARNESS_ADVERSARY_H

#include "harness/roster.h"
#include "workloads/generators/generator.h"

/* For listing only: it has no `generate`. */
extern const generator adversary_listing;

bool is_adversary(const char *name);

/* Whether the name is the adversary's and leaves open whom it plays against. */
bool adversary_needs_opponent(const char *name);

/* Its name once that is settled. */
char *adversary_name_against(const char *name, const char *allocator_spec);

/* workload_load, and the adversary too. It plays within the limits of `r`, which may be NULL. */
bool load_workload_or_adversary(const char *name, const roster *r, trace *t, problem *why);

/* Plays against the workload's opponent, and fills in its trace and game_status. */
bool adversary_play(const char *name, const roster *r, workload *load, problem *why);

#endif
