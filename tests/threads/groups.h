/* The groups of tests that run under ThreadSanitizer. Each returns how many failed. */
#ifndef TESTS_THREADS_GROUPS_H
#define TESTS_THREADS_GROUPS_H

#include "tests/unit/testing.h"

int test_replays(void);
int test_preloads(void);
int test_sprint(void);

/* Has threads call an allocator that lacks the lock that it needs. */
void replay_with_a_race(void);

#endif
