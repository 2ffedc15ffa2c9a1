/* What a compiler must be given to build a user's allocator: one source file in C or C++, a
 * malloc-lab mm.c, or the several files and flags that a .plugin file lists. */
#ifndef HARNESS_RECIPE_H
#define HARNESS_RECIPE_H

#include "support/tools.h"

enum { RECIPE_FORMAT_VERSION = 1 };

typedef struct {
    word_list flags, c_flags, cxx_flags;
    word_list c_sources; /* and whatever else goes with them: objects, archives */
    word_list cxx_sources;
    word_list libraries;
} recipe;

/* Goes by the name's ending. */
bool is_plugin_source(const char *path);

/* The path is absolute. Free the recipe either way. */
bool recipe_read(recipe *r, const char *path, problem *why);
void recipe_free(recipe *r);

/* Each C++ source is compiled by itself, since its flags need not suit C. The last command then
 * compiles the C sources and links all. These add the arguments, but no compiler and no output. */
void add_cxx_step(word_list *command, const recipe *r, size_t index);
void add_last_step(word_list *command, const recipe *r, const word_list *objects);

/* Adds $CC, or cc. */
void add_usual_compiler(word_list *command);

#endif
