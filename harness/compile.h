/* Builds a user's source file into a plug-in, and the programs that can load a sanitized one. */
#ifndef HARNESS_COMPILE_H
#define HARNESS_COMPILE_H

#include "support/tools.h"

#include <limits.h>

typedef enum {
    BUILD_TIMED,     /* as a built-in is, with $CC or cc */
    BUILD_COVERED,   /* with clang, counting the edges taken; only a host can load it */
    BUILD_SANITIZED, /* the same, with ASan and UBSan */
} plugin_build;

/* The library lasts at least until this process exits. */
bool compile_plugin(const char *source, plugin_build build, char library[PATH_MAX], problem *why);

/* A host has the sanitizers' runtime. Its main file is in fuzz/hosts. */
typedef enum { HOST_WORKER, HOST_LIBFUZZER, HOST_AFL } host_kind;

bool link_host(host_kind kind, char program[PATH_MAX], problem *why);

#endif
