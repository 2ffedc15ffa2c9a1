/* The loop that replays a script, specialised for each kind of heap. */
#include "harness/managed/script.h"

#include "harness/managed/barriers.h"
#include "support/memory.h"

#include <string.h>

#define SPECIALISED static inline __attribute__((always_inline))

/* Aligned, so that the loop's speed does not depend on what else is linked before it. */
#define TIMED_LOOP static __attribute__((noinline, aligned(64)))

typedef enum { ON_PLUGIN, ON_SYSTEM, ON_MANAGED, ON_MANAGED_WITHOUT_ROOT_BARRIERS } heap_kind;

/* Everything that the loop needs, for it to keep in locals. */
typedef struct {
    hl_managed gc; /* all NULL for an explicit allocator */
    void *(*alloc)(void *heap, size_t size);
    void (*free)(void *heap, void *ptr);
    malloc_functions system;
    void *self, *null;
    void **roots;
    const uint32_t *next_keeper;
    uintptr_t plain_stores;
    size_t plain_stores_size;
} player;

SPECIALISED player player_for(const script *s, const heap *h, heap_kind kind) {
    player p = {.alloc = h->code.table.alloc, .free = h->code.table.free, .self = h->self};
    p.null = s->null;
    p.roots = s->mutator.roots;
    p.next_keeper = s->keepers;
    if (kind == ON_SYSTEM) p.system = *h->code.system;
    if (kind >= ON_MANAGED) {
        p.gc = h->code.managed;
        p.plain_stores = (uintptr_t)s->mutator.plain_stores;
        p.plain_stores_size = p.gc.store ? s->mutator.plain_stores_size : SIZE_MAX;
    }
    if (kind == ON_MANAGED_WITHOUT_ROOT_BARRIERS) {
        p.gc.load = NULL;
        p.gc.set_root = NULL;
        p.gc.drop_root = NULL;
        p.next_keeper = NULL;
    }
    return p;
}

SPECIALISED void *read_root(const player *p, uint32_t root) {
    return load_reference(&p->gc, p->self, &p->roots[root]);
}

SPECIALISED void write_field(const player *p, void **object, size_t field, void *value) {
    if (__builtin_expect((uintptr_t)object - p->plain_stores < p->plain_stores_size, 1)) {
        object[field] = value;
    } else {
        store_field(&p->gc, p->self, object, field, value);
    }
}

SPECIALISED void keep(player *p, void *object) {
    if (p->next_keeper) set_root(&p->gc, p->self, &p->roots[*p->next_keeper++], object);
}

/* Most objects have few fields, and two stores beat a call to memset. */
SPECIALISED void clear_fields(const player *p, void **fields, size_t references) {
    if (references > 0) fields[0] = p->null;
    if (references > 1) fields[1] = p->null;
    if (references > 2) memset(fields + 2, 0, (references - 2) * sizeof(void *));
}

SPECIALISED void write_payload(unsigned char *object, size_t from, size_t size, bool fills) {
    if (from < size) memset(object + from, 1, fills ? size - from : 1);
}

SPECIALISED bool make_object(player *p, const cue *c, heap_kind kind, bool fills) {
    void **root = &p->roots[c->root];
    void *object = kind >= ON_MANAGED  ? p->gc.allocate(p->self, root, c->size, c->references)
                   : kind == ON_SYSTEM ? (*root = p->system.malloc(c->size))
                                       : (*root = p->alloc(p->self, c->size));
    if (__builtin_expect(!object, false)) return false;
    if (kind < ON_MANAGED) clear_fields(p, object, c->references);
    write_payload(object, c->references * sizeof(void *), c->size, fills);
    keep(p, object);
    return true;
}

SPECIALISED void release(const player *p, uint32_t root, heap_kind kind) {
    void *object = read_root(p, root);
    if (kind >= ON_MANAGED) {
        drop_root(&p->gc, p->self, &p->roots[root]);
        p->gc.release(p->self, object);
    } else {
        kind == ON_SYSTEM ? p->system.free(object) : p->free(p->self, object);
    }
}

/* The new block is in the spare root. */
static void finish_realloc(const player *p, const rare_cue *rare, uint32_t spare, void *resized) {
    void **root = &p->roots[rare->op.slot];
    memcpy(resized, read_root(p, rare->op.slot),
           smaller_of(rare->old_size, replayed_size(rare->op)));
    if (p->gc.flags & HL_EXPLICIT_FREE) {
        release(p, rare->op.slot, ON_MANAGED);
    } else {
        drop_root(&p->gc, p->self, root);
    }
    set_root(&p->gc, p->self, root, resized);
    drop_root(&p->gc, p->self, &p->roots[spare]);
}

static void *request_of_managed(const script *s, heap *h, const rare_cue *rare) {
    player p = player_for(s, h, ON_MANAGED);
    trace_op op = rare->op;
    void **root = &p.roots[op.kind == OP_REALLOC ? s->spare : op.slot];
    unsigned char *object = p.gc.allocate(p.self, root, heap_request_size(h, op), 0);
    if (!object) return NULL;
    if (op.kind == OP_REALLOC) finish_realloc(&p, rare, s->spare, object);
    if (op.kind == OP_ZEROED) memset(object, 0, replayed_size(op));
    write_payload(object + padding_before(object, op_alignment(op)), 0, replayed_size(op),
                  s->fills_payloads);
    return object;
}

/* Returns what a keeper should hold, or NULL if the request was refused. */
static __attribute__((noinline)) void *make_rare_request(const script *s, heap *h,
                                                         const rare_cue *rare) {
    if (heap_is_managed(h)) return request_of_managed(s, h, rare);
    held_block block = {0};
    if (!heap_apply(h, rare->op, &block)) return NULL;
    *block.payload = 1;
    s->mutator.roots[rare->op.slot] = block.payload;
    return block.origin;
}

SPECIALISED bool play_rare(player *p, const script *s, heap *h, const rare_cue *rare) {
    if (rare->op.kind == OP_COLLECT) {
        if (p->gc.collect) p->gc.collect(p->self);
        return true;
    }
    void *object = make_rare_request(s, h, rare);
    if (object) keep(p, object);
    return object != NULL;
}

SPECIALISED bool play(const script *s, heap *h, size_t from, size_t to, heap_kind kind,
                      bool fills) {
    player p = player_for(s, h, kind);
    const rare_cue *next_rare = s->rare_cues;
    for (const cue *c = s->cues + from, *end = s->cues + to; c < end; c++) {
        if (c->kind == CUE_DROP) {
            drop_root(&p.gc, p.self, &p.roots[c->root]);
        } else if (c->kind == CUE_STORE) {
            void **object = read_root(&p, c->root);
            write_field(&p, object, c->field, read_root(&p, c->other));
        } else if (c->kind == CUE_NEW) {
            if (!make_object(&p, c, kind, fills)) return false;
        } else if (c->kind == CUE_RELEASE) {
            release(&p, c->root, kind);
        } else if (c->kind == CUE_LOAD) {
            void **object = read_root(&p, c->other);
            void *value = load_reference(&p.gc, p.self, &object[c->field]);
            set_root(&p.gc, p.self, &p.roots[c->root], value);
        } else if (c->kind == CUE_COPY) {
            set_root(&p.gc, p.self, &p.roots[c->root], read_root(&p, c->other));
        } else if (c->kind == CUE_CLEAR) {
            write_field(&p, read_root(&p, c->root), c->field, p.null);
        } else if (!play_rare(&p, s, h, next_rare++)) {
            return false;
        }
    }
    return true;
}

TIMED_LOOP bool play_on_plugin(const script *s, heap *h, size_t from, size_t to) {
    return play(s, h, from, to, ON_PLUGIN, false);
}

TIMED_LOOP bool play_on_system(const script *s, heap *h, size_t from, size_t to) {
    return play(s, h, from, to, ON_SYSTEM, false);
}

TIMED_LOOP bool play_on_managed(const script *s, heap *h, size_t from, size_t to) {
    return play(s, h, from, to, ON_MANAGED, false);
}

TIMED_LOOP bool play_on_tracing(const script *s, heap *h, size_t from, size_t to) {
    return play(s, h, from, to, ON_MANAGED_WITHOUT_ROOT_BARRIERS, false);
}

static bool play_range(const script *s, heap *h, size_t from, size_t to) {
    const hl_managed *gc = &h->code.managed;
    if (!heap_is_managed(h))
        return (h->code.system ? play_on_system : play_on_plugin)(s, h, from, to);
    if (s->fills_payloads) return play(s, h, from, to, ON_MANAGED, true);
    bool has_root_barrier =
        (gc->set_root || gc->drop_root) && s->mutator.root_count > s->mutator.plain_roots;
    bool watches_roots = gc->load || has_root_barrier || s->keepers;
    return (watches_roots ? play_on_managed : play_on_tracing)(s, h, from, to);
}

bool script_replay(const script *s, heap *h) {
    return play_range(s, h, 0, s->length);
}

void script_free_leftovers(const script *s, heap *h) {
    play_range(s, h, s->length, s->length_with_cleanup);
}
