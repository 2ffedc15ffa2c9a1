/* Holds a whole managed heap against the shadow graph. */
#include "harness/checker/managed_parts.h"

#include "harness/checker/pattern.h"
#include "harness/managed/barriers.h"
#include "support/memory.h"
#include "support/random.h"

#include <inttypes.h>
#include <stdio.h>

block_words object_in_words(const checker *c, const shadow_object *o) {
    block_words words;
    snprintf(words.text, sizeof words.text,
             "the object of operation %" PRIu64 " (%zu bytes at %.32s)", o->born_at, o->size,
             place_in_words(c, (uintptr_t)o->address).text);
    return words;
}

static block_words reference_in_words(const checker *c, reference_place place) {
    block_words words;
    if (place.parent == NO_OBJECT) {
        snprintf(words.text, sizeof words.text, "root %zu", place.index);
    } else {
        snprintf(words.text, sizeof words.text, "field %zu of %.96s", place.index,
                 object_in_words(c, object_at(&c->managed.shadow, place.parent)).text);
    }
    return words;
}

static bool lies_in_heap(const checker *c, const void *address, size_t size) {
    if (!heap_has_arena(c->h)) return size <= UINTPTR_MAX - (uintptr_t)address;
    size_t offset = (uintptr_t)address - (uintptr_t)c->h->space.abi.base;
    return offset <= c->h->space.extent && size <= c->h->space.extent - offset;
}

void *peek_at(const checker *c, void *const *place) {
    const hl_managed *gc = &c->h->code.managed;
    return gc->peek && *place && lies_in_heap(c, *place, 1) ? gc->peek(c->h->self, *place) : *place;
}

static bool flag_reference(checker *c, invariant rule, reference_place place, const void *reference,
                           const shadow_object *o, const char *remark) {
    return checker_flag(
        c, rule, "%s should lead to %s, but leads to %s%s", reference_in_words(c, place).text,
        o ? object_in_words(c, o).text : "nothing",
        reference ? place_in_words(c, (uintptr_t)reference).text : "nothing", remark);
}

static bool check_placement(checker *c, const shadow_object *o, reference_place place) {
    size_t alignment = natural_alignment(c->h->code.table.alignment, o->size);
    if (o->references) alignment = larger_of(alignment, sizeof(void *));
    if (!lies_in_heap(c, o->address, o->size)) {
        return checker_flag(c, INVARIANT_BOUNDS,
                            "%s leads to %s, which is not inside the heap, whose break is at %zu",
                            reference_in_words(c, place).text, object_in_words(c, o).text,
                            c->h->space.extent);
    }
    return padding_before(o->address, alignment) == 0 ||
           checker_flag(c, INVARIANT_ALIGNMENT, "%s is not aligned to %zu",
                        object_in_words(c, o).text, alignment);
}

bool sight_object(checker *c, object_id id, void *reference, reference_place place) {
    shadow_object *o = object_at(&c->managed.shadow, id);
    if (!reference) return flag_reference(c, INVARIANT_EDGE, place, NULL, o, "");
    if (reference != o->address && !heap_promises(c, HL_MOVES) &&
        !flag_reference(c, INVARIANT_EDGE, place, reference, o, ", and HL_MOVES is not set")) {
        return false;
    }
    o->address = reference;
    return check_placement(c, o, place);
}

bool check_object_payload(checker *c, const shadow_object *o, size_t most_bytes) {
    size_t from = payload_start(o);
    size_t to = from + smaller_of(o->size - from, most_bytes);
    size_t wrong = pattern_mismatch(o->address, scramble(o->born_at), from, to);
    return wrong >= to || checker_flag(c, INVARIANT_PAYLOAD, "byte %zu of %s has changed", wrong,
                                       object_in_words(c, o).text);
}

typedef struct {
    checker *c;
    const object_table *all;
    object_id to_scan;
    bool is_from_roots;
    /* Once the objects are located: those that the heap must hold, by address. */
    const object_id *next, *end;
    /* The heap may hold no others, apart from this many leaked ones, whose places are unknown. */
    bool is_exact;
    size_t strays_due, strays;
} audit;

/* The first reference to an object says where it is. Every other must agree. */
static bool follow(audit *a, object_id id, void *reference, reference_place place) {
    if (id == NO_OBJECT) {
        return !reference || flag_reference(a->c, INVARIANT_EDGE, place, reference, NULL, "");
    }
    shadow_object *o = object_at(a->all, id);
    if (o->is_located) {
        return reference == o->address ||
               flag_reference(a->c, INVARIANT_EDGE, place, reference, o, "");
    }
    if (!sight_object(a->c, id, reference, place)) return false;
    o->is_located = true;
    o->is_reachable = a->is_from_roots;
    objects_push(a->all, &a->to_scan, id);
    return true;
}

static bool scan_all(audit *a) {
    for (object_id id; (id = objects_pop(a->all, &a->to_scan)) != NO_OBJECT;) {
        const shadow_object *o = object_at(a->all, id);
        if (!check_object_payload(a->c, o, SIZE_MAX)) return false;
        for (size_t field = 0; field < o->references; field++) {
            void *reference = peek_at(a->c, (void **)o->address + field);
            if (!follow(a, *field_of(a->all, o, field), reference, (reference_place){id, field})) {
                return false;
            }
        }
    }
    return true;
}

static bool locate_from_roots(audit *a, size_t first, size_t end) {
    const managed_shadow *m = &a->c->managed;
    for (size_t root = first; root < end; root++) {
        void *reference = peek_at(a->c, &m->mutator.roots[root]);
        if (!follow(a, m->held[root], reference, (reference_place){NO_OBJECT, root})) return false;
    }
    return scan_all(a);
}

static bool locate_unpinned(audit *a) {
    for (object_id id = 1; id <= a->all->highest; id++) {
        shadow_object *o = object_at(a->all, id);
        if (o->pin != PIN_OVERFLOWED || o->is_located) continue;
        o->is_located = true;
        objects_push(a->all, &a->to_scan, id);
    }
    return scan_all(a);
}

static bool locate_objects(audit *a) {
    const managed_shadow *m = &a->c->managed;
    for (object_id id = 1; id <= a->all->highest; id++) {
        object_at(a->all, id)->is_located = object_at(a->all, id)->is_reachable = false;
    }
    a->is_from_roots = true;
    if (!locate_from_roots(a, 0, m->spare + 1)) return false;
    a->is_from_roots = false;
    return locate_from_roots(a, m->spare + 1, m->next_pin) &&
           (!m->pins_overflowed || locate_unpinned(a));
}

/* What is in the shadow and was not located is on or below a dead cycle. */
static void list_expected_objects(audit *a) {
    managed_shadow *m = &a->c->managed;
    bool keeps_cycles = a->is_exact && heap_promises(a->c, HL_LEAKS_CYCLES);
    m->order =
        grow_page_array(m->order, &m->order_capacity, 2 * a->all->count + 1, sizeof(object_id));
    size_t count = 0;
    for (object_id id = 1; id <= a->all->highest; id++) {
        const shadow_object *o = object_at(a->all, id);
        bool is_leaked = o->size > 0 && !o->is_located && keeps_cycles;
        if (is_leaked && heap_promises(a->c, HL_MOVES)) {
            a->strays_due++;
        } else if (is_leaked || o->is_located) {
            m->order[count++] = id;
        }
    }
    a->next = objects_sort(a->all, m->order, m->order + count, count);
    a->end = a->next + count;
}

static bool flag_freed_cycle(checker *c, const shadow_object *o) {
    return checker_flag(c, INVARIANT_GARBAGE, "a cycle holds %s, yet it is gone despite %s",
                        object_in_words(c, o).text, "HL_LEAKS_CYCLES");
}

static bool check_apart(const audit *a) {
    for (const object_id *id = a->next; id + 1 < a->end; id++) {
        const shadow_object *low = object_at(a->all, id[0]), *high = object_at(a->all, id[1]);
        if (low->size <= (uintptr_t)high->address - (uintptr_t)low->address) continue;
        if (!low->is_located || !high->is_located) {
            return flag_freed_cycle(a->c, low->is_located ? high : low);
        }
        return checker_flag(a->c, INVARIANT_OVERLAP, "%s overlaps %s",
                            object_in_words(a->c, low).text, object_in_words(a->c, high).text);
    }
    return true;
}

static const shadow_object *next_object_in(const audit *a, const hl_block *piece) {
    const shadow_object *o = a->next < a->end ? object_at(a->all, *a->next) : NULL;
    return o && (uintptr_t)o->address < (uintptr_t)piece->start + piece->size ? o : NULL;
}

static bool note_stray(audit *a, const hl_block *piece) {
    a->c->managed.garbage_bytes += piece->size;
    const char *remark = heap_promises(a->c, HL_EXPLICIT_FREE)  ? "were released"
                         : heap_promises(a->c, HL_LEAKS_CYCLES) ? "are garbage that no cycle holds"
                                                                : "survived a full collection";
    return !a->is_exact || ++a->strays <= a->strays_due ||
           checker_flag(a->c, INVARIANT_GARBAGE,
                        "the %zu bytes at %s are unreachable and still in use: they %s",
                        piece->size, place_in_words(a->c, (uintptr_t)piece->start).text, remark);
}

static bool check_piece(void *context, const hl_block *piece) {
    audit *a = context;
    const shadow_object *o = next_object_in(a, piece);
    if (piece->kind == HL_BLOCK_USED) {
        if (!o) return note_stray(a, piece);
        uintptr_t end = (uintptr_t)piece->start + piece->size;
        if (o->size > end - (uintptr_t)o->address) {
            return checker_flag(a->c, INVARIANT_WALK, "walk ends a used block at %s, inside %s",
                                place_in_words(a->c, end).text, object_in_words(a->c, o).text);
        }
        if (!o->is_reachable) a->c->managed.garbage_bytes += piece->size;
        a->next++;
        o = next_object_in(a, piece);
    }
    if (!o) return true;
    if (!o->is_located) return flag_freed_cycle(a->c, o);
    static const char *const kinds[] = {"one used block", "free", "metadata"};
    return checker_flag(a->c, INVARIANT_WALK, "walk calls the %zu bytes at %s %s, but they hold %s",
                        piece->size, place_in_words(a->c, (uintptr_t)piece->start).text,
                        kinds[piece->kind], object_in_words(a->c, o).text);
}

static bool check_pieces(audit *a) {
    a->c->managed.garbage_bytes = 0;
    if (!checker_can_walk(a->c)) return true;
    return walk_pieces(a->c, check_piece, a) &&
           (a->strays >= a->strays_due ||
            checker_flag(a->c, INVARIANT_GARBAGE,
                         "cycles hold %zu objects, yet only %zu are left despite HL_LEAKS_CYCLES",
                         a->strays_due, a->strays));
}

static void unpin_all(checker *c) {
    managed_shadow *m = &c->managed;
    for (; m->next_pin > m->spare + 1; m->next_pin--) {
        if (m->held[m->next_pin - 1] == NO_OBJECT) continue;
        drop_root(&c->h->code.managed, c->h->self, &m->mutator.roots[m->next_pin - 1]);
        m->held[m->next_pin - 1] = NO_OBJECT;
    }
    m->pins_overflowed = false;
}

static void forget_dead_cycles(checker *c) {
    const object_table *all = &c->managed.shadow;
    unpin_all(c);
    for (object_id id = 1; id <= all->highest; id++) {
        shadow_object *o = object_at(all, id);
        o->pin = 0;
        if (o->size == 0 || o->is_reachable) continue;
        for (size_t field = 0; field < o->references; field++) {
            shadow_object *child = object_at(all, *field_of(all, o, field));
            if (child->is_reachable) child->holders--;
        }
        forget_object(c, id);
    }
}

bool managed_audit(checker *c) {
    managed_shadow *m = &c->managed;
    bool is_precise = m->has_collected_fully && !heap_promises(c, HL_CONSERVATIVE);
    audit a = {.c = c, .all = &m->shadow};
    a.is_exact = (is_precise || heap_promises(c, HL_EXPLICIT_FREE)) &&
                 !checker_ignores(c, INVARIANT_GARBAGE);
    m->has_collected = m->has_collected_fully = false;
    if (!locate_objects(&a)) return false;
    list_expected_objects(&a);
    if (!check_apart(&a) || !check_pieces(&a)) return false;
    if (!heap_promises(c, HL_LEAKS_CYCLES)) forget_dead_cycles(c);
    return true;
}
