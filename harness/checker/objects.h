/* The shadow graph: the checker's own record of a managed heap's objects and the edges between
 * them. It counts the references to each object, so garbage leaves it at once unless a cycle holds
 * it. Objects go by number, because the tables move as they grow. */
#ifndef HARNESS_CHECKER_OBJECTS_H
#define HARNESS_CHECKER_OBJECTS_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

typedef uint32_t object_id;

enum { NO_OBJECT = 0, FIELD_CLASSES = 33 };

typedef struct {
    unsigned char *address; /* where it was last seen */
    size_t size;            /* 0 while the entry is unused */
    uint64_t born_at;
    size_t first_field;
    uint32_t references;
    uint32_t holders; /* the roots and fields that refer to it */
    object_id next;   /* in a list of work, or of unused entries */
    uint32_t pin;     /* see managed.h */
    bool is_located;  /* by the audit in hand */
    bool is_reachable;
} shadow_object;

/* Starts as {0}. */
typedef struct {
    shadow_object *objects;
    size_t object_capacity;
    object_id highest, first_unused;
    object_id *fields;
    size_t field_capacity, fields_used;
    size_t unused_fields[FIELD_CLASSES]; /* lists of runs of 2^k; each link is an index plus 1 */
    size_t count, bytes;
} object_table;

/* Its fields are null and nothing holds it. */
object_id objects_add(object_table *all, size_t size, uint32_t references);

/* The caller sees to the counts of the objects that it refers to. */
void objects_remove(object_table *all, object_id id);
void objects_free(object_table *all);

static inline shadow_object *object_at(const object_table *all, object_id id) {
    return &all->objects[id];
}

static inline object_id *field_of(const object_table *all, const shadow_object *o, size_t field) {
    return &all->fields[o->first_field + field];
}

static inline size_t payload_start(const shadow_object *o) {
    return o->references * sizeof(void *);
}

/* A list of work that needs no memory of its own. An object is in one at a time. */
static inline void objects_push(const object_table *all, object_id *list, object_id id) {
    object_at(all, id)->next = *list;
    *list = id;
}

static inline object_id objects_pop(const object_table *all, object_id *list) {
    object_id id = *list;
    if (id != NO_OBJECT) *list = object_at(all, id)->next;
    return id;
}

/* Sorts by address, with as many more entries for scratch. Returns the array that is in order. */
object_id *objects_sort(const object_table *all, object_id *ids, object_id *scratch, size_t count);

#endif
