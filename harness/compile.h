/* Builds a user's source file into a plug-in. */
#ifndef HARNESS_COMPILE_H
#define HARNESS_COMPILE_H

#include "support/problem.h"

#include <limits.h>

/* Uses $CC, or cc. The library lasts until this process exits. */
bool compile_plugin(const char *source, char library[PATH_MAX], problem *why);

#endif
