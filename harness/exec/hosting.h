/* The command's side of running a real program on an allocator: what to preload, and the verdict
 * of the program's processes. */
#ifndef HARNESS_EXEC_HOSTING_H
#define HARNESS_EXEC_HOSTING_H

#include "harness/exec/sheet.h"
#include "harness/roster.h"

#define PROGRAM_CAPACITY_FLAG                                                                      \
    { "capacity", 0, "SIZE", "each process's arena (default: the machine's memory)" }

typedef struct {
    exec_sheet *sheet;
    word_list libraries; /* to preload, in this order */
    char *setting;       /* for the environment: "NAME=value" */
} hosting;

/* Refuses an allocator that cannot stand in for malloc. */
bool can_host(const subject *who, problem *why);

/* Refuses a multiple, since a program's peak is not known beforehand. */
bool program_capacity(const invocation *call, capacity_rule rule, uint64_t *bytes, problem *why);

/* `checking` is NULL for a run without the checker. After a success, close it. */
bool hosting_open(hosting *h, const subject *who, uint64_t capacity,
                  const checker_settings *checking, problem *why);
void hosting_close(hosting *h);

/* Once the program has ended, each refuses if it has something to report. */
bool hosting_took_effect(const hosting *h, const char *name, pid_t first, problem *why);
bool hosting_had_every_process(const hosting *h, problem *why);
bool hosting_granted_all(const hosting *h, problem *why);

#endif
