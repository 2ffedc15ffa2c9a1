/* A trace decoded for replay through roots: any trace on a managed heap, or an object graph on an
 * explicit allocator. One loop serves both, so the two make the same stores and loads and differ
 * only in the barriers, and in that the explicit allocator is told each free.
 *
 * To be told, it needs each object's address when the object dies. So a `keeper`, a root that the
 * trace does not know of, holds every object from its birth. */
#ifndef HARNESS_MANAGED_SCRIPT_H
#define HARNESS_MANAGED_SCRIPT_H

#include "harness/heap.h"

typedef enum {
    CUE_NEW,
    CUE_DROP,
    CUE_STORE,
    CUE_RELEASE,
    CUE_LOAD,
    CUE_COPY,
    CUE_CLEAR, /* stores null */
    CUE_RARE,  /* the next of rare_cues */
} cue_kind;

typedef struct {
    unsigned kind : 3, root : 29;
    union {
        struct {
            uint32_t size, references;
        };
        struct {
            uint32_t other, field;
        };
    };
} cue;

#define MOST_ROOTS (UINT32_C(1) << 29)

/* A collection, or a request that needs a stand-in or is too large for a cue. */
typedef struct {
    trace_op op;
    size_t old_size;
} rare_cue;

typedef struct {
    cue *cues; /* the trace, and then what drops and frees all that it leaves alive */
    size_t length, length_with_cleanup;
    rare_cue *rare_cues;
    uint32_t *keepers;   /* for each allocation in turn; NULL if no keeper is needed */
    uint32_t spare;      /* the root that a realloc allocates in */
    void *null;          /* what an empty field holds */
    bool fills_payloads; /* writes every byte, and not just the first */
    hl_mutator mutator;
} script;

static inline bool needs_script(const trace *t, const allocator *code) {
    return code->table.managed || t->lowered;
}

/* It lasts as long as the process, and every page of it is resident. */
script script_new(const trace *t, const allocator *code);

/* Prepares it for the allocator whose blocks are all one, so that every field leads back there. */
void script_collapse(script *s, void *only_block);

/* A managed heap has the script's mutator attached. False if a request was refused. */
bool script_replay(const script *s, heap *h);
void script_free_leftovers(const script *s, heap *h);

#endif
