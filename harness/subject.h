/* An allocator as a user names it. The command itself never loads one: workers do. */
#ifndef HARNESS_SUBJECT_H
#define HARNESS_SUBJECT_H

#include "harness/compile.h"

#include <limits.h>
#include <stddef.h>
#include <stdint.h>

#define REFERENCE_ALLOCATOR "system:glibc"
#define EMPTY_ALLOCATOR "(empty)"

typedef enum { SUBJECT_PLUGIN, SUBJECT_SYSTEM, SUBJECT_EMPTY } subject_kind;

typedef struct {
    char key[64], values[256], summary[256];
} option_facts;

/* What the allocator's table says, once configured. */
typedef struct {
    char name[128], summary[256];
    uint32_t flags, alignment;
    size_t max_size;
    bool has_walk, has_alloc_aligned, has_counters, is_managed;
    size_t option_count;
    option_facts options[32];
} subject_facts;

/* A worker gets a plain copy. */
typedef struct {
    subject_kind kind;
    char label[1200];       /* in results: "explicit:fit=best" */
    char source[PATH_MAX];  /* the file that it is compiled from, or "" */
    char library[PATH_MAX]; /* to open, or for a malloc replacement to preload */
    char options[1024];
    plugin_build build;
    char host[PATH_MAX];  /* the program that its workers must be, or "" for heaplab itself */
    bool maps_own_memory; /* a plug-in that only adapts a library, such as system:boehm */
    const char *package;  /* the Debian package of a known peer; for the command only */
    subject_facts facts;
} subject;

bool spec_is_system(const char *spec);

/* Finds the allocator, compiles it if need be, and has a worker configure and describe it. One
 * that crashes or hangs there is still opened, so that its cells can say so. */
bool subject_open(subject *s, const char *spec, problem *why);
subject empty_subject(void);

/* The same, for a plug-in built in another way (a prebuilt one stays as it is), with `more_options`
 * for the keys that the spec leaves open. */
bool subject_open_as(subject *s, const char *spec, plugin_build build, const char *more_options,
                     problem *why);

static inline bool subject_has_arena(const subject *s) {
    return s->kind == SUBJECT_PLUGIN && !s->maps_own_memory;
}

static inline bool subject_has_capacity(const subject *s) {
    return s->kind == SUBJECT_PLUGIN;
}

/* Every built-in's name, for free_list. */
char **built_in_names(void);

typedef struct {
    const char *name, *library, *package;
} peer;

/* Ends with a NULL name. */
extern const peer peers[];

/* A collector and no malloc replacement, so it is loaded through a shipped adapter. */
extern const peer boehm_peer;

#endif
