#include "harness/checker/objects.h"

#include "support/memory.h"

#include <string.h>

/* A run holds at least two fields, which is room for a link. */
static unsigned class_of(uint32_t references) {
    return references <= 2 ? 1 : 32 - (unsigned)__builtin_clz(references - 1);
}

static size_t take_fields(object_table *all, uint32_t references) {
    size_t *unused = &all->unused_fields[class_of(references)];
    if (*unused) {
        size_t first = *unused - 1;
        memcpy(unused, &all->fields[first], sizeof *unused);
        memset(&all->fields[first], 0, references * sizeof(object_id));
        return first;
    }
    size_t first = all->fields_used;
    all->fields_used += (size_t)1 << class_of(references);
    all->fields =
        grow_page_array(all->fields, &all->field_capacity, all->fields_used, sizeof(object_id));
    return first;
}

object_id objects_add(object_table *all, size_t size, uint32_t references) {
    object_id id = objects_pop(all, &all->first_unused);
    if (id == NO_OBJECT) {
        id = ++all->highest;
        all->objects = grow_page_array(all->objects, &all->object_capacity, (size_t)id + 1,
                                       sizeof(shadow_object));
    }
    size_t first_field = references ? take_fields(all, references) : 0;
    *object_at(all, id) =
        (shadow_object){.size = size, .references = references, .first_field = first_field};
    all->count++;
    all->bytes += size;
    return id;
}

void objects_remove(object_table *all, object_id id) {
    shadow_object *o = object_at(all, id);
    if (o->references) {
        size_t *unused = &all->unused_fields[class_of(o->references)];
        memcpy(field_of(all, o, 0), unused, sizeof *unused);
        *unused = o->first_field + 1;
    }
    all->count--;
    all->bytes -= o->size;
    *o = (shadow_object){0};
    objects_push(all, &all->first_unused, id);
}

void objects_free(object_table *all) {
    free_pages(all->objects, all->object_capacity * sizeof(shadow_object));
    free_pages(all->fields, all->field_capacity * sizeof(object_id));
    *all = (object_table){0};
}

static uintptr_t address_of(const object_table *all, object_id id) {
    return (uintptr_t)object_at(all, id)->address;
}

static size_t end_of_run(const object_table *all, const object_id *ids, size_t at, size_t count) {
    if (at == count) return at;
    do at++;
    while (at < count && address_of(all, ids[at - 1]) <= address_of(all, ids[at]));
    return at;
}

/* Merges the rising runs in pairs, and returns how many are left. */
static size_t merge_runs(const object_table *all, const object_id *from, object_id *to,
                         size_t count) {
    size_t runs = 0;
    for (size_t out = 0; out < count; runs++) {
        size_t left = out, middle = end_of_run(all, from, left, count);
        size_t right = middle, end = end_of_run(all, from, right, count);
        while (out < end) {
            bool takes_left = right == end || (left < middle && address_of(all, from[left]) <=
                                                                    address_of(all, from[right]));
            to[out++] = from[takes_left ? left++ : right++];
        }
    }
    return runs;
}

object_id *objects_sort(const object_table *all, object_id *ids, object_id *scratch, size_t count) {
    while (merge_runs(all, ids, scratch, count) > 1) {
        object_id *merged = scratch;
        scratch = ids;
        ids = merged;
    }
    return scratch;
}
