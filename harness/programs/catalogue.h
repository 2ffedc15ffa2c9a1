/* The programs to time: those of workloads/programs, and users' own commands. */
#ifndef HARNESS_PROGRAMS_CATALOGUE_H
#define HARNESS_PROGRAMS_CATALOGUE_H

#include "support/tools.h"

typedef struct {
    char *name;
    const char *line; /* the user's command, or NULL */
    word_list words;
    word_list environment; /* additions, as "NAME=value" */
    char *folder;          /* to run in; NULL until it is prepared */
    bool is_shipped;       /* and so has a shipped trace of the same name */
} program_entry;

/* Both refuse one that is not installed. Free the entry either way. */
bool find_shipped_program(program_entry *p, const char *name, problem *why);
bool read_user_command(program_entry *p, const char *line, problem *why); /* "[NAME:] WORDS" */
void program_entry_free(program_entry *p);

/* Makes a shipped program's input, if it is not there yet. */
bool prepare_program(program_entry *p, problem *why);

#endif
