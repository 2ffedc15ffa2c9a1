/* Other programs that heaplab drives. Arguments go to them as given, through no shell. */
#ifndef SUPPORT_TOOLS_H
#define SUPPORT_TOOLS_H

#include "support/problem.h"

#include <stddef.h>
#include <sys/types.h>

/* A list of strings that always ends with NULL. Starts as {0}; release `items` with free_list. */
typedef struct {
    char **items;
    size_t count, capacity;
} word_list;

void add_word(word_list *words, const char *format, ...) PRINTF_LIKE(2);
void add_all_words(word_list *words, const word_list *more);
void add_plain_words(word_list *words, const char *text); /* split at spaces */

/* Splits a user's line as a shell would, by spaces, quotes and backslashes, but expands nothing. */
bool split_words(word_list *words, const char *line, problem *why);

/* The words as one line that a shell would split into just them. Release it with free. */
char *quoted_for_shell(char *const *words);

/* Where a shell would find the program, or NULL. */
char *find_program(const char *name);

/* The refusal names the Debian package. */
bool require_tool(const char *name, const char *package, problem *why);

typedef struct {
    char *const *arguments;
    char *const *environment; /* additions, as "NAME=value"; may be NULL */
    const char *folder;       /* to run in; NULL for this one */
    const char *output_path;  /* for both of its outputs; NULL for our standard error */
    /* From its very start: a malloc replacement touches its heap before main can say so. */
    bool bars_huge_pages;
} tool_call;

/* The tool reads nothing, and is killed if this process dies. */
pid_t tool_start(const tool_call *call);

/* The status as a shell gives it: 128 + N after signal N, 127 if it could not start. */
int tool_wait(pid_t tool);
int tool_run(const tool_call *call);

/* The first line that the command prints, or NULL if it fails. */
char *tool_first_line(char *const *arguments);

/* For a child just forked by `parent`. */
void die_with_parent(pid_t parent);

#endif
