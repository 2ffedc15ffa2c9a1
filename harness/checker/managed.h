/* The checker's side of a managed heap: the roots that it lends, and the shadow graph.
 *
 * Every operation checks the objects that it names. An audit follows the real graph and the shadow
 * together from the roots, and so learns where each object is now without asking the heap.
 *
 * On a heap with HL_EXPLICIT_FREE the checker must release garbage itself. An object that loses its
 * last reference goes at once. One that loses any other may now be in a dead cycle, so it is pinned
 * in a root of the checker's own, where the next audit can find it however far it has moved. */
#ifndef HARNESS_CHECKER_MANAGED_H
#define HARNESS_CHECKER_MANAGED_H

#include "harness/checker/objects.h"
#include "heaplab.h"

/* An object's `pin` is 0, or the index of its root. This one has none, as they had run out: an
 * audit is due before anything moves. */
#define PIN_OVERFLOWED UINT32_MAX

typedef struct {
    hl_mutator mutator; /* its roots: the trace's slots, a spare, and then the pins */
    object_id *held;    /* what each root should refer to */
    uint32_t spare, next_pin;
    bool pins_overflowed;
    object_table shadow;
    object_id *order; /* an audit's list of objects, and the scratch for sorting it */
    size_t order_capacity;

    /* What the heap has reported during the operation in hand. */
    bool is_paused, has_collected, has_collected_fully;
    const char *bad_pause;

    /* The unreachable blocks, headers included, that `walk` showed at the last audit. */
    uint64_t garbage_bytes;
    /* The same, after checker_free_all's first collection, with the roots still in place. */
    uint64_t garbage_retained;
} managed_shadow;

/* Where a reference was read, for findings: a root if `parent` is NO_OBJECT, else its field. */
typedef struct {
    object_id parent;
    size_t index;
} reference_place;

#endif
