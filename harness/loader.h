/* Brings an allocator into this process, as a table in which every field is present. */
#ifndef HARNESS_LOADER_H
#define HARNESS_LOADER_H

#include "heaplab.h"
#include "support/problem.h"

/* A malloc replacement's own entry points, which a timed pass calls with no adapter between. */
typedef struct {
    void *(*malloc)(size_t size);
    void (*free)(void *ptr);
    void *(*realloc)(void *ptr, size_t size);
    void *(*calloc)(size_t count, size_t size);
    void *(*memalign)(size_t alignment, size_t size);
} malloc_functions;

typedef struct {
    hl_allocator table;
    hl_managed managed;   /* a copy of *table.managed, if that is not NULL */
    bool maps_own_memory; /* as a collector behind an adapter does: the arena only sets a limit */
    const char *options;
    const malloc_functions *system; /* NULL for a plug-in; a malloc replacement has no arena */
} allocator;

/* The options must outlive the result. */
bool allocator_configure(allocator *loaded, const hl_allocator *exported, const char *options,
                         problem *why);
bool allocator_load_plugin(allocator *loaded, const char *path, const char *options, problem *why);

/* Refuses unless malloc in this process really comes from `library`, a path or a file name. */
bool allocator_load_system(allocator *loaded, const char *library, problem *why);

/* One that does nothing, and so shows what the replay loop costs. */
void allocator_load_empty(allocator *loaded);

/* Switches to the allocator's counting table, which it must have. */
bool allocator_instrument(allocator *loaded, hl_counters *counters, problem *why);

#endif
