/* Work in a child process that leaves nothing behind.
 *
 *   this process -> keeper -> the work -> whatever that starts
 *
 * The keeper adopts every orphan below it. When the work ends, or this process does, even by
 * SIGKILL, the keeper kills them all and removes their scratch folder. It has a process group of
 * its own, so it survives a signal to ours, and the work never takes Ctrl-C for a tool's crash.
 */
#ifndef SUPPORT_KEEPER_H
#define SUPPORT_KEEPER_H

#include "support/problem.h"

#include <stddef.h>
#include <sys/types.h>

/* Returns an exit status, as a command does. */
typedef int kept_work(void *context, problem *why);

typedef struct {
    pid_t keeper; /* 0 if it is not running */
    problem *shared;
} kept_job;

kept_job kept_start(kept_work *work, void *context);

/* Waits until one of the jobs has ended, and returns its index, or `count` once the clock has
 * passed `deadline`. Work that was killed has the status EXIT_BAD_INPUT. SIGINT, SIGTERM or SIGHUP
 * stops them all, and then ends this process. */
size_t kept_await(kept_job *jobs, size_t count, double deadline, int *status, problem *why);

void kept_stop_all(kept_job *jobs, size_t count);

/* Starts the work and waits for it. */
int kept_run(kept_work *work, void *context, problem *why);

/* What to tell the user when a signal ends the wait; NULL for nothing. The text is copied. */
void kept_set_farewell(const char *text);

#endif
