/* How the program reaches into a managed heap: through its barrier, or plainly where it has none.
 */
#ifndef HARNESS_MANAGED_BARRIERS_H
#define HARNESS_MANAGED_BARRIERS_H

#include "heaplab.h"

static inline void *load_reference(const hl_managed *gc, void *self, void **place) {
    return gc->load ? gc->load(self, place) : *place;
}

static inline void store_field(const hl_managed *gc, void *self, void **object, size_t field,
                               void *value) {
    if (gc->store) {
        gc->store(self, object, &object[field], value);
    } else {
        object[field] = value;
    }
}

static inline void set_root(const hl_managed *gc, void *self, void **root, void *object) {
    if (gc->set_root) {
        gc->set_root(self, root, object);
    } else {
        *root = object;
    }
}

static inline void drop_root(const hl_managed *gc, void *self, void **root) {
    if (gc->drop_root) {
        gc->drop_root(self, root);
    } else {
        *root = NULL;
    }
}

#endif
