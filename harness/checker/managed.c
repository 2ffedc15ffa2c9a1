/* Performs operations on a managed heap and on the shadow graph alike. */
#include "harness/checker/managed_parts.h"

#include "harness/checker/pattern.h"
#include "harness/managed/barriers.h"
#include "support/memory.h"
#include "support/random.h"

#include <inttypes.h>

/* Enough of a payload to tell one object from another at each use. Audits compare the rest. */
enum { TELLING_BYTES = 32 };
enum { FEWEST_PINS = 16 };

/* A timed pass skips a barrier where the heap says that it may, so the checker does too. */
static const hl_managed no_barriers;

static const hl_managed *barriers_for_root(const checker *c, size_t root) {
    return root < c->managed.mutator.plain_roots ? &no_barriers : &c->h->code.managed;
}

static const hl_managed *barriers_for_store(const checker *c, const void *object) {
    const hl_mutator *mutator = &c->managed.mutator;
    bool is_plain =
        (uintptr_t)object - (uintptr_t)mutator->plain_stores < mutator->plain_stores_size;
    return is_plain ? &no_barriers : &c->h->code.managed;
}

static void note_pause_begin(hl_mutator *mutator) {
    managed_shadow *m = mutator->context;
    if (m->is_paused) m->bad_pause = "a pause began inside another";
    m->is_paused = true;
}

static void note_pause_end(hl_mutator *mutator, hl_pause_kind kind) {
    managed_shadow *m = mutator->context;
    if (!m->is_paused) m->bad_pause = "a pause ended that had not begun";
    if ((unsigned)kind > HL_PAUSE_FULL) m->bad_pause = "a pause was of an unknown kind";
    m->is_paused = false;
    m->has_collected |= kind != HL_PAUSE_STEP;
    m->has_collected_fully |= kind == HL_PAUSE_FULL;
}

void managed_open(checker *c, size_t slot_count) {
    managed_shadow *m = &c->managed;
    size_t pins = larger_of(c->settings.expected_objects, FEWEST_PINS);
    size_t root_count = slot_count + 1 + (heap_promises(c, HL_EXPLICIT_FREE) ? pins : 0);
    m->mutator = (hl_mutator){
        .struct_size = sizeof(hl_mutator),
        .roots = new_pages(root_count * sizeof(void *)),
        .root_count = root_count,
        .pause_begin = note_pause_begin,
        .pause_end = note_pause_end,
        .context = m,
    };
    m->held = new_pages(root_count * sizeof(object_id));
    m->spare = (uint32_t)slot_count;
    m->next_pin = m->spare + 1;
    c->h->mutator = &m->mutator;
}

/* The heap may use its mutator until it is destroyed. */
void managed_close(checker *c) {
    managed_shadow *m = &c->managed;
    if (c->h->self && c->found.broken == INVARIANT_NONE) heap_destroy(c->h);
    c->h->self = NULL;
    c->h->mutator = NULL;
    free_pages(m->mutator.roots, m->mutator.root_count * sizeof(void *));
    free_pages(m->held, m->mutator.root_count * sizeof(object_id));
    free_pages(m->order, m->order_capacity * sizeof(object_id));
    objects_free(&m->shadow);
    *m = (managed_shadow){0};
}

static shadow_object *object_in_root(const checker *c, uint32_t root) {
    object_id id = root <= c->managed.spare ? c->managed.held[root] : NO_OBJECT;
    return id == NO_OBJECT ? NULL : object_at(&c->managed.shadow, id);
}

uint32_t checker_references(const checker *c, uint32_t slot) {
    const shadow_object *o = object_in_root(c, slot);
    return o ? o->references : 0;
}

bool checker_field_is_set(const checker *c, uint32_t slot, uint32_t field) {
    return field < checker_references(c, slot) &&
           *field_of(&c->managed.shadow, object_in_root(c, slot), field) != NO_OBJECT;
}

static bool recognise(checker *c, object_id id, void *reference, reference_place place) {
    return sight_object(c, id, reference, place) &&
           check_object_payload(c, object_at(&c->managed.shadow, id), TELLING_BYTES);
}

/* Reads a root as the program would. After this the object's address is good. */
static bool use_root(checker *c, uint32_t root) {
    managed_shadow *m = &c->managed;
    void *reference = load_reference(&c->h->code.managed, c->h->self, &m->mutator.roots[root]);
    return recognise(c, m->held[root], reference, (reference_place){NO_OBJECT, root});
}

static void fill_root(checker *c, uint32_t root, object_id id) {
    managed_shadow *m = &c->managed;
    shadow_object *o = object_at(&m->shadow, id);
    set_root(barriers_for_root(c, root), c->h->self, &m->mutator.roots[root], o->address);
    m->held[root] = id;
}

static void empty_root(checker *c, uint32_t root) {
    drop_root(barriers_for_root(c, root), c->h->self, &c->managed.mutator.roots[root]);
    c->managed.held[root] = NO_OBJECT;
}

static void pin(checker *c, object_id id) {
    managed_shadow *m = &c->managed;
    shadow_object *o = object_at(&m->shadow, id);
    if (o->pin) return;
    m->pins_overflowed |= m->next_pin == m->mutator.root_count;
    o->pin = m->pins_overflowed ? PIN_OVERFLOWED : m->next_pin++;
    if (!m->pins_overflowed) fill_root(c, o->pin, id);
}

void forget_object(checker *c, object_id id) {
    const shadow_object *o = object_at(&c->managed.shadow, id);
    if (o->pin && o->pin != PIN_OVERFLOWED) empty_root(c, o->pin);
    if (heap_promises(c, HL_EXPLICIT_FREE)) c->h->code.managed.release(c->h->self, o->address);
    objects_remove(&c->managed.shadow, id);
}

/* Only a heap that is told what to free needs the address of what is about to lose a reference. */
static bool sight_field_if_needed(checker *c, object_id parent, size_t field) {
    const shadow_object *o = object_at(&c->managed.shadow, parent);
    object_id child = *field_of(&c->managed.shadow, o, field);
    return child == NO_OBJECT || !heap_promises(c, HL_EXPLICIT_FREE) ||
           recognise(c, child, peek_at(c, (void **)o->address + field),
                     (reference_place){parent, field});
}

static void uncount(checker *c, object_id id, object_id *dead) {
    if (id == NO_OBJECT) return;
    if (--object_at(&c->managed.shadow, id)->holders == 0) {
        objects_push(&c->managed.shadow, dead, id);
    } else if (heap_promises(c, HL_EXPLICIT_FREE)) {
        pin(c, id);
    }
}

static bool lose_reference(checker *c, object_id id) {
    const object_table *all = &c->managed.shadow;
    object_id dead = NO_OBJECT;
    uncount(c, id, &dead);
    while ((id = objects_pop(all, &dead)) != NO_OBJECT) {
        const shadow_object *o = object_at(all, id);
        for (size_t field = 0; field < o->references; field++) {
            if (!sight_field_if_needed(c, id, field)) return false;
            uncount(c, *field_of(all, o, field), &dead);
        }
        forget_object(c, id);
    }
    return true;
}

static bool apply_drop(checker *c, uint32_t root) {
    object_id id = c->managed.held[root];
    const shadow_object *o = object_in_root(c, root);
    void *reference = peek_at(c, &c->managed.mutator.roots[root]);
    if (!sight_object(c, id, reference, (reference_place){NO_OBJECT, root}) ||
        !check_object_payload(c, o, o->holders == 1 ? SIZE_MAX : TELLING_BYTES)) {
        return false;
    }
    empty_root(c, root);
    return lose_reference(c, id);
}

static bool check_newborn(checker *c, const shadow_object *o, uint32_t root) {
    if (peek_at(c, &c->managed.mutator.roots[root]) != o->address) {
        return checker_flag(c, INVARIANT_EDGE, "allocate did not put %s in its root",
                            object_in_words(c, o).text);
    }
    for (size_t field = 0; field < o->references; field++) {
        if (!((void **)o->address)[field]) continue;
        return checker_flag(c, INVARIANT_EDGE, "field %zu of %s does not start as NULL", field,
                            object_in_words(c, o).text);
    }
    return true;
}

static op_outcome try_allocate(checker *c, trace_op op, uint32_t root) {
    managed_shadow *m = &c->managed;
    size_t size = heap_request_size(c->h, op);
    uint32_t references = op_references(op);
    void *address =
        c->h->code.managed.allocate(c->h->self, &m->mutator.roots[root], size, references);
    if (!address) return checker_audit(c) ? OP_REFUSED : OP_BROKE;

    object_id id = m->held[root] = objects_add(&m->shadow, size, references);
    shadow_object *o = object_at(&m->shadow, id);
    o->address = address;
    o->born_at = c->op_number;
    o->holders = 1;
    if (!sight_object(c, id, address, (reference_place){NO_OBJECT, root}) ||
        !check_newborn(c, o, root)) {
        return OP_BROKE;
    }
    pattern_fill(o->address, scramble(o->born_at), payload_start(o), size);
    return OP_DONE;
}

/* The audit after a refusal releases dead cycles, which an exact program had freed already. */
static op_outcome allocate_in(checker *c, trace_op op, uint32_t root) {
    size_t objects = c->managed.shadow.count;
    op_outcome outcome = try_allocate(c, op, root);
    bool has_released = heap_promises(c, HL_EXPLICIT_FREE) && c->managed.shadow.count < objects;
    return outcome == OP_REFUSED && has_released ? try_allocate(c, op, root) : outcome;
}

static bool apply_copy(checker *c, uint32_t root, uint32_t source) {
    if (!use_root(c, source)) return false;
    fill_root(c, root, c->managed.held[source]);
    object_in_root(c, root)->holders++;
    return true;
}

static op_outcome outcome_of(bool is_sound) {
    return is_sound ? OP_DONE : OP_BROKE;
}

/* A collection during the allocation is judged now, before this operation makes any garbage. */
static op_outcome allocate_spare(checker *c, trace_op op) {
    op_outcome outcome = allocate_in(c, op, c->managed.spare);
    return outcome == OP_DONE ? outcome_of(audit_if_collected(c)) : outcome;
}

static op_outcome apply_request(checker *c, trace_op op) {
    uint32_t spare = c->managed.spare;
    if (op.kind != OP_REALLOC && op.slot != NO_SLOT) return allocate_in(c, op, op.slot);
    op_outcome outcome = allocate_spare(c, op);
    if (outcome != OP_DONE) return outcome;
    if (op.kind == OP_REALLOC && !(apply_drop(c, op.slot) && apply_copy(c, op.slot, spare))) {
        return OP_BROKE;
    }
    return outcome_of(apply_drop(c, spare));
}

static bool apply_store(checker *c, trace_op op) {
    managed_shadow *m = &c->managed;
    shadow_object *value = object_in_root(c, op.edge.other);
    if (!use_root(c, op.slot) || (value && !use_root(c, op.edge.other)) ||
        !sight_field_if_needed(c, m->held[op.slot], op.edge.field)) {
        return false;
    }
    const shadow_object *o = object_in_root(c, op.slot);
    store_field(barriers_for_store(c, o->address), c->h->self, (void **)o->address, op.edge.field,
                value ? value->address : NULL);
    object_id *field = field_of(&m->shadow, o, op.edge.field);
    object_id old = *field;
    *field = value ? m->held[op.edge.other] : NO_OBJECT;
    if (value) value->holders++;
    return lose_reference(c, old);
}

static bool apply_load(checker *c, trace_op op) {
    managed_shadow *m = &c->managed;
    if (!use_root(c, op.edge.other)) return false;
    const shadow_object *o = object_in_root(c, op.edge.other);
    object_id id = *field_of(&m->shadow, o, op.edge.field);
    void *reference =
        load_reference(&c->h->code.managed, c->h->self, (void **)o->address + op.edge.field);
    if (!recognise(c, id, reference, (reference_place){m->held[op.edge.other], op.edge.field})) {
        return false;
    }
    fill_root(c, op.slot, id);
    object_at(&m->shadow, id)->holders++;
    return true;
}

static bool apply_collect(checker *c) {
    managed_shadow *m = &c->managed;
    bool has_pins = m->next_pin > m->spare + 1;
    if (has_pins && !checker_audit(c)) return false;
    c->h->code.managed.collect(c->h->self);
    if (!m->has_collected_fully && !m->bad_pause) m->bad_pause = "collect reported no full pause";
    m->has_collected_fully = true; /* whatever it reported */
    return checker_audit(c);
}

static bool can_perform(const checker *c, trace_op op) {
    if (op.kind == OP_COLLECT || (op_allocates(op) && op.slot == NO_SLOT)) return true;
    if (op.slot >= c->managed.spare || op_fills_slot(op) == (object_in_root(c, op.slot) != NULL)) {
        return false;
    }
    switch (op.kind) {
    case OP_STORE:
        return op.edge.field < checker_references(c, op.slot) &&
               (op.edge.other == NO_SLOT || object_in_root(c, op.edge.other));
    case OP_LOAD: return checker_field_is_set(c, op.edge.other, op.edge.field);
    case OP_COPY: return object_in_root(c, op.edge.other) != NULL;
    default: return true;
    }
}

static op_outcome dispatch(checker *c, trace_op op) {
    switch (op.kind) {
    case OP_FREE: return outcome_of(apply_drop(c, op.slot));
    case OP_STORE: return outcome_of(apply_store(c, op));
    case OP_LOAD: return outcome_of(apply_load(c, op));
    case OP_COPY: return outcome_of(apply_copy(c, op.slot, op.edge.other));
    case OP_COLLECT: return outcome_of(apply_collect(c));
    default: return apply_request(c, op);
    }
}

static bool check_pauses(checker *c) {
    managed_shadow *m = &c->managed;
    const char *complaint = m->is_paused ? "a pause began and did not end" : m->bad_pause;
    m->is_paused = false;
    m->bad_pause = NULL;
    return !complaint || checker_flag(c, INVARIANT_PAUSES, "%s", complaint);
}

op_outcome managed_perform(checker *c, trace_op op) {
    managed_shadow *m = &c->managed;
    if (!can_perform(c, op)) return OP_SKIPPED;
    op_outcome outcome = dispatch(c, op);
    if (outcome == OP_BROKE) return outcome;
    /* A barrier's collection may have come before the barrier's own store. */
    if (!op_allocates(op) || op.slot == NO_SLOT) m->has_collected_fully = false;
    bool is_sound = check_pauses(c) && (!m->pins_overflowed || checker_audit(c));
    return is_sound && audit_if_collected(c) ? outcome : OP_BROKE;
}

bool managed_free_all(checker *c) {
    managed_shadow *m = &c->managed;
    trace_op collect = {.kind = OP_COLLECT, .slot = NO_SLOT};
    if (checker_apply(c, collect) == OP_BROKE) return false;
    m->garbage_retained = m->garbage_bytes;
    for (uint32_t slot = 0; slot < m->spare; slot++) {
        trace_op drop = {.kind = OP_FREE, .slot = slot};
        if (m->held[slot] != NO_OBJECT && checker_apply(c, drop) == OP_BROKE) return false;
    }
    return checker_apply(c, collect) != OP_BROKE;
}
