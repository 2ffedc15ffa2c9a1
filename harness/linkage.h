/* Tells from a program's file whether it will ignore LD_PRELOAD, which it would do silently. */
#ifndef HARNESS_LINKAGE_H
#define HARNESS_LINKAGE_H

#include "support/problem.h"

#include <stdint.h>

/* Refuses a program that is static, built for another machine, or run with another user's rights,
 * and a script whose interpreter is. `name` is looked up as a shell would. One that cannot be found
 * or read is let through, for exec to judge. */
bool accepts_preload(const char *name, problem *why);

/* Mixes in the code and data that a program or library loads, but not its debugging information or
 * build ID, which depend on where it was compiled. False if it is no ELF file with sections. */
bool hash_loaded_sections(const char *path, uint64_t *hash);

#endif
