/* A command and its flags. The same flags come from a command line or from a stage of a suite
 * file, so every command that measures is also a kind of stage. */
#ifndef HARNESS_COMMAND_H
#define HARNESS_COMMAND_H

#include "support/problem.h"

#include <stddef.h>
#include <stdint.h>
#include <stdio.h>

typedef struct {
    const char *name;  /* "allocator" is --allocator, and the key in a suite file */
    char letter;       /* the short form, or 0 */
    const char *value; /* what it takes ("N"), or NULL for a switch */
    const char *help;
} flag;

typedef struct {
    const char *name; /* a flag's, or the command's `operand` */
    const char *value;
    size_t line; /* in the suite file */
} argument;

typedef struct command command;
typedef struct run_folder run_folder;

typedef struct {
    const command *command;
    argument *arguments;
    size_t count, capacity;
    /* The rest is set only for a stage of a suite. */
    const char *suite_path;
    size_t line;
    run_folder *run;
    bool is_rehearsal; /* find every mistake and missing tool, but measure and print nothing */
} invocation;

struct command {
    const char *name;
    const char *usage; /* what follows the name */
    const char *summary;
    const char *details; /* for --help; may be NULL */
    const char *example;
    const flag *flags;   /* ends with a NULL name */
    const char *operand; /* what the other words are ("workload"), or NULL if it takes none */
    bool runs_a_program; /* the first operand ends the flags */
    bool is_stage;
    bool uses_real_threads; /* else it warns of each workload that has several */

    /* Returns the exit status. EXIT_BAD_INPUT, with a problem, has the problem printed. */
    int (*execute)(const invocation *call, problem *why);
};

static inline int exit_status(bool ok, bool has_finding) {
    return !ok ? EXIT_BAD_INPUT : has_finding ? EXIT_FINDING : 0;
}

/* Every command, in the order of the help; ends with NULL. */
extern const command *const commands[];
const command *find_command(const char *name);
const flag *find_flag(const command *owner, const char *name);
/* The flag that the first `length` characters of a word name, as "-a" or "--allocator". */
const flag *flag_spelt(const command *owner, const char *word, size_t length);
void print_help(const command *subject, FILE *out);

bool invocation_parse(invocation *call, char **words, problem *why);
void invocation_add(invocation *call, argument given);

/* The index-th value of a flag or of the operand, or NULL past the last. */
const argument *argument_at(const invocation *call, const char *name, size_t index);
size_t argument_count(const invocation *call, const char *name);

/* The last value given wins. Where none is, these leave the result as it was. */
const argument *last_argument(const invocation *call, const char *name);
bool flag_is_set(const invocation *call, const char *name);
const char *flag_text(const invocation *call, const char *name, const char *fallback);
bool flag_count(const invocation *call, const char *name, uint64_t least, uint64_t most,
                uint64_t *count, problem *why);
bool flag_real(const invocation *call, const char *name, double least, double most, double *real,
               problem *why);

/* Adds the suite file and line, if any, to a problem with that argument. Returns false. */
bool blame_argument(const invocation *call, const argument *culprit, problem *why);

/* Refuses, with the usage, unless the flag or operand is given from `least` to `most` times. */
bool require_arguments(const invocation *call, const char *name, size_t least, size_t most,
                       problem *why);

#endif
