/* What the small text files that users type have in common: suites and .plugin files. */
#ifndef HARNESS_TYPED_FILE_H
#define HARNESS_TYPED_FILE_H

#include "support/problem.h"
#include "workloads/formats/span.h"

/* The whole text as UTF-8, whichever way an editor saved it, or NULL. Release with free. */
char *read_typed_file(const char *path, problem *why);

/* Takes the first line off a string, whatever ends it. */
span take_typed_line(span *text);

/* A comment starts at a '#' that follows a space, so that one may stand inside a file's name. */
span without_comment(span line);

/* The first line: "heaplab-KIND VERSION". */
bool read_version_line(span line, const char *kind, int newest, problem *why);

#endif
