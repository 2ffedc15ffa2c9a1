/* A user's program, run with a library preloaded. Unlike a tool, it keeps heaplab's input, output
 * and signal dispositions, and its end becomes heaplab's. One runs at a time. */
#ifndef HARNESS_PROGRAM_H
#define HARNESS_PROGRAM_H

#include "harness/command.h"

#include <sys/types.h>

typedef struct {
    pid_t pid;
    bool has_ended;
    int wait_status; /* as from waitpid */
} program;

/* The command's operands, ending with NULL. Release with free_list. */
char **program_arguments(const invocation *call);

/* The libraries, which end with NULL, as a value for LD_PRELOAD. Release with free. */
char *preload_list(char *const *libraries);

/* Puts `libraries` before whatever LD_PRELOAD holds, and adds `settings` ("NAME=value"; may be
 * NULL) to the environment. Refuses a program that is missing or would ignore the library. Until
 * the program ends, signals that ask heaplab to stop go to it instead. */
bool program_start(program *p, char *const *arguments, char *const *libraries,
                   char *const *settings, problem *why);

bool program_has_ended(program *p);
void program_wait(program *p);

/* Whether one of those signals has come. */
bool program_stop_was_asked(void);

/* What the command should return. If a signal ended the program, this is 128 + N, and heaplab
 * dies by the same signal once it has cleaned up: a shell's loop stops for nothing less. */
int program_pass_on_status(const program *p);

#endif
