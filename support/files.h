/* Files and folders, and where heaplab's own are. */
#ifndef SUPPORT_FILES_H
#define SUPPORT_FILES_H

#include "support/problem.h"

#include <stddef.h>
#include <stdint.h>
#include <stdio.h>

bool is_file(const char *path);
bool is_folder(const char *path);
bool has_suffix(const char *text, const char *suffix);
bool make_folders(const char *path, problem *why);

/* The sorted names in a folder that end in `suffix`, without it. The list ends with NULL, and is
 * empty if there is no such folder. */
char **list_folder(const char *folder, const char *suffix);
void free_list(char **list);

/* For files in /proc and /sys. These never call malloc. */
bool read_small_file(const char *path, char *text, size_t capacity);
bool read_number_after(const char *path, const char *label, uint64_t *number);

/* A file that appears under its name only once it is whole, so a failure keeps the old one.
 * Devices and pipes are written directly. */
typedef struct {
    FILE *stream;
    char *path;
    char *draft_path;
} new_file;

bool new_file_open(new_file *file, const char *path, problem *why);
bool new_file_commit(new_file *file, problem *why);
void new_file_abandon(new_file *file);
bool write_file(const char *path, const void *bytes, size_t size, problem *why);

/* The whole of a file that another heaplab process shares. Never calls malloc. */
void *map_file(const char *path, bool is_writable);

/* A private folder that is removed when this process exits or is interrupted. */
const char *scratch_folder(void);

/* For a forked child: from now on it has one of its own. */
const char *new_scratch_folder(void);

/* A file, or a folder and all that is in it. Links are not followed. */
void remove_path(const char *path);

/* Into a folder that is made if need be. There is nothing to copy from one that is not there. */
bool copy_folder(const char *from, const char *to, problem *why);

/* LD_PRELOAD splits at spaces and colons and expands dollars, so such a path goes by a link. */
char *preloadable_path(const char *library);

/* The running program, and a file shipped with it, such as "plots/style.gp" or "build/plugins". */
const char *own_executable(void);
char *shipped_path(const char *relative);

#endif
