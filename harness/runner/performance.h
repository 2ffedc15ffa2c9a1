/* One part, performed: its stage's command is called with the part's own arguments. */
#ifndef HARNESS_RUNNER_PERFORMANCE_H
#define HARNESS_RUNNER_PERFORMANCE_H

#include "harness/runner/budget.h"

typedef struct {
    const suite *s;
    const journal *j;
    const budget *b;
    size_t index;
} performance;

/* A kept_work, whose context is a performance. It leaves the part's draft. */
int perform_part(void *context, problem *why);

/* Refuses a folder whose disk is as good as full. */
bool require_room(const char *folder, problem *why);

const char *host_name(void);

#endif
