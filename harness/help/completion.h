/* Completes a command line, from the same tables that parse it. packaging/heaplab.bash asks. */
#ifndef HARNESS_HELP_COMPLETION_H
#define HARNESS_HELP_COMPLETION_H

#include <stdio.h>

/* `line` ends at the cursor. The first line printed says what the shell should add: "nothing",
 * "files", "folders" or "programs". The others are what the last word could become. */
void print_completions(const char *line, FILE *out);

#endif
