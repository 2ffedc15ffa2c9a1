/* The steps on a managed heap: they build, rewire and drop object graphs. A slot is a root. */
#include "fuzz/decoder/player.h"

typedef struct {
    uint32_t size, references;
} shape;

static shape next_shape(player *p) {
    uint8_t fields = next_byte(&p->bytes);
    uint8_t payload = next_byte(&p->bytes);
    uint32_t references = fields < 224 ? fields % 5U : (fields - 223U) << fields % 3;
    uint32_t bytes = payload < 192 ? payload % 48U : (payload - 191U) << payload % 8;
    uint64_t size = larger_of(references * sizeof(void *) + bytes, 1);
    size = smaller_of(size, p->largest_size);
    return (shape){(uint32_t)size, (uint32_t)smaller_of(references, size / sizeof(void *))};
}

static shape with_fields(const player *p, shape plain, uint32_t references) {
    uint64_t size = plain.size + references * sizeof(void *);
    return size > p->largest_size ? plain : (shape){(uint32_t)size, plain.references + references};
}

static uint32_t slot_if(const player *p, bool is_done) {
    return is_done ? p->last_slot : NO_SLOT;
}

/* These do nothing where an operand is missing, so that a bulk step outlasts a refusal. */
static uint32_t make(player *p, shape wanted) {
    trace_op op = {.kind = OP_OBJECT, .object = {wanted.size, wanted.references}};
    return slot_if(p, play(p, op));
}

static uint32_t field_in(const player *p, uint32_t slot, size_t number) {
    uint32_t references = slot == NO_SLOT ? 0 : checker_references(p->c, slot);
    return references ? (uint32_t)(references - 1 - number % references) : 0;
}

static void store(player *p, uint32_t slot, size_t field, uint32_t value) {
    if (slot == NO_SLOT || checker_references(p->c, slot) == 0) return;
    play(p, (trace_op){.kind = OP_STORE, .slot = slot, .edge = {value, field_in(p, slot, field)}});
}

/* Moves `field` on to one that is not null. */
static uint32_t load(player *p, uint32_t slot, size_t *field) {
    for (unsigned tries = 0; slot != NO_SLOT && tries < 4; tries++, ++*field) {
        trace_op op = {.kind = OP_LOAD, .edge = {slot, field_in(p, slot, *field)}};
        if (checker_field_is_set(p->c, slot, op.edge.field)) return slot_if(p, play(p, op));
    }
    return NO_SLOT;
}

static void make_one(player *p) {
    make(p, next_shape(p));
}

static void drop_one(player *p) {
    play_free(p, next_block(p));
}

static void store_one(player *p) {
    uint32_t slot = next_block(p);
    uint32_t value = next_block(p);
    uint8_t code = next_byte(&p->bytes);
    store(p, slot, code, code < 224 ? value : NO_SLOT);
}

static void load_one(player *p) {
    size_t field = next_byte(&p->bytes);
    load(p, next_block(p), &field);
}

static void copy_one(player *p) {
    uint32_t source = next_block(p);
    if (source != NO_SLOT) play(p, (trace_op){.kind = OP_COPY, .edge.other = source});
}

static void collect(player *p) {
    play(p, (trace_op){.kind = OP_COLLECT, .slot = NO_SLOT});
}

/* Leaves a new object with only a field to hold it, perhaps a field of an old one. */
static void adopt(player *p) {
    uint32_t parent = next_block(p);
    uint32_t child = make(p, next_shape(p));
    store(p, parent, next_byte(&p->bytes), child);
    play_free(p, child);
}

/* Moves an edge behind a collector's back, as the barriers are there to notice. */
static void move_edge(player *p) {
    uint32_t from = next_block(p);
    uint32_t to = next_block(p);
    size_t field = next_byte(&p->bytes);
    uint32_t child = load(p, from, &field);
    if (child == NO_SLOT) return;
    store(p, from, field, NO_SLOT);
    store(p, to, next_byte(&p->bytes), child);
    play_free(p, child);
}

/* Many stores with no allocation between them, which is hard on a barrier's buffers. */
static void store_many(player *p) {
    uint32_t value = next_block(p);
    uint8_t stride = next_byte(&p->bytes) % 4 + 1;
    for (size_t place = 0, left = next_count(&p->bytes); place < p->live; place++) {
        uint32_t slot = p->slots[place];
        for (size_t field = 0; field < checker_references(p->c, slot); field += stride) {
            if (left-- == 0 || !can_go_on(p)) return;
            store(p, slot, field, value);
        }
    }
}

/* Follows fields for a while, and keeps a root only on where it ends. */
static void descend(player *p) {
    size_t field = next_byte(&p->bytes);
    uint32_t at = load(p, next_block(p), &field);
    for (unsigned depth = next_byte(&p->bytes) % 16U; depth > 0; depth--) {
        uint32_t child = load(p, at, &field);
        if (child == NO_SLOT) return;
        play_free(p, at);
        at = child;
    }
}

static void request(player *p) {
    trace_op op = {.kind = next_byte(&p->bytes) % (OP_ALIGNED + 1)};
    op.size = next_size(p, NO_SLOT);
    if (op.kind == OP_ALIGNED) op.alignment_log2 = next_alignment_log2(p) & 63;
    play(p, op);
}

/* A list that grows at its head or its tail, and may be doubly linked or closed into a ring. */
static void make_list(player *p) {
    enum { APPENDS = 1, IS_DOUBLE = 2, IS_RING = 4, HAS_LEAVES = 8 };
    shape node = with_fields(p, next_shape(p), 3);
    uint8_t code = next_byte(&p->bytes);
    uint32_t first = make(p, node), last = first;
    for (size_t left = next_count(&p->bytes); left > 0 && can_go_on(p); left--) {
        uint32_t fresh = make(p, node);
        if (fresh == NO_SLOT) break;
        if (code & (APPENDS | IS_DOUBLE)) store(p, last, code / 16, fresh);
        if (code & IS_DOUBLE || !(code & APPENDS)) store(p, fresh, code / 16 + 1, last);
        uint32_t leaf = code & HAS_LEAVES ? make(p, node) : NO_SLOT;
        if (leaf != NO_SLOT) store(p, fresh, code / 16 + 2, leaf);
        play_free(p, leaf);
        if (last != first) play_free(p, last);
        last = fresh;
    }
    if (code & IS_RING) store(p, code & APPENDS ? last : first, 0, code & APPENDS ? first : last);
    if (last != first) play_free(p, code & APPENDS ? last : first);
}

static uint32_t grow_tree(player *p, shape node, unsigned depth) {
    uint32_t root = make(p, node);
    for (size_t side = 0; side < 2 && depth > 0 && root != NO_SLOT && can_go_on(p); side++) {
        uint32_t child = grow_tree(p, node, depth - 1);
        store(p, root, side, child);
        play_free(p, child);
    }
    return root;
}

static void make_tree(player *p) {
    shape node = with_fields(p, next_shape(p), 2);
    grow_tree(p, node, next_byte(&p->bytes) % 10U);
}

/* One object with many children, enough to overflow a mark stack. */
static void make_fan(player *p) {
    shape child = next_shape(p);
    uint32_t width = (uint32_t)smaller_of(next_count(&p->bytes), 8192);
    uint32_t parent = make(p, with_fields(p, (shape){0, 0}, width));
    for (uint32_t field = 0; field < width && parent != NO_SLOT && can_go_on(p); field++) {
        uint32_t fresh = make(p, child);
        if (fresh == NO_SLOT) return;
        uint32_t grandchild = child.references ? make(p, child) : NO_SLOT;
        store(p, fresh, 0, grandchild);
        play_free(p, grandchild);
        store(p, parent, field, fresh);
        play_free(p, fresh);
    }
}

/* Brings on collections. Every so many of the objects stay. */
static void make_garbage(player *p) {
    shape wanted = next_shape(p);
    uint8_t code = next_byte(&p->bytes);
    for (size_t left = next_count(&p->bytes); left > 0 && can_go_on(p); left--) {
        uint32_t slot = make(p, wanted);
        if (slot == NO_SLOT) return;
        if (code & 1) store(p, slot, 0, slot);
        if (code >= 128 || left % (1 + code / 8U) != 0) play_free(p, slot);
    }
}

static void drop_many(player *p) {
    uint8_t manner = next_byte(&p->bytes);
    free_in_order(p, manner, 1 + manner / 64U);
}

/* Keeps a root free, or a random run would soon be able to make nothing. */
static void make_room_and_adopt(player *p) {
    if (p->live + 2 >= p->slot_count) drop_one(p);
    adopt(p);
}

static void mutate(player *p) {
    static const step mutations[] = {
        {32, make_one},  {52, drop_one}, {40, store_one},
        {16, load_one},  {4, copy_one},  {60, make_room_and_adopt},
        {40, move_edge}, {8, descend},   {4, request},
    };
    take_random_steps(p, mutations);
}

void step_on_objects(player *p) {
    static const step all[] = {
        {24, make_one},   {24, drop_one},  {20, store_one}, {8, load_one},      {4, copy_one},
        {16, adopt},      {12, move_edge}, {4, descend},    {24, request},      {16, collect},
        {16, make_list},  {8, make_tree},  {8, make_fan},   {20, make_garbage}, {8, drop_many},
        {12, store_many}, {32, mutate},
    };
    take_step(p, all);
}
