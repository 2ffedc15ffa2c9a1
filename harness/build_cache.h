/* Keeps what is slow to build, in $XDG_CACHE_HOME/heaplab or ~/.cache/heaplab. Where neither can be
 * written, a product lasts until this process exits. */
#ifndef HARNESS_BUILD_CACHE_H
#define HARNESS_BUILD_CACHE_H

#include "support/tools.h"

#include <limits.h>
#include <stdint.h>

const char *cache_folder(void);

/* Runs the compiler's command with "-oFILE" added, unless it has been run before on the same
 * inputs. `inputs` is a hash of all that the command reads. */
bool build_once(word_list *command, uint64_t inputs, char product[PATH_MAX]);

/* Mixes a file's contents into a hash. False if it cannot be read. */
bool hash_file(const char *path, uint64_t *hash);

#endif
