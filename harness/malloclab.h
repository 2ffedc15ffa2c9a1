/* Recognises a malloc-lab mm.c and its dialect, and has it built inside allocators/adapters. */
#ifndef HARNESS_MALLOCLAB_H
#define HARNESS_MALLOCLAB_H

#include "harness/recipe.h"

/* Changes the recipe if a C source defines mm_init, and none names heaplab_allocator. The
 * allocator is named after `path`. */
bool adapt_if_malloclab(recipe *r, const char *path, problem *why);

#endif
