/* ---- The reproducer's operations. Each checks the whole heap against a copy of the graph, in
 * which an object is known by the operation that made it. Slot -1 is null, or is for a request that
 * is meant to fail. ---- */
typedef struct {
    void **address;
    size_t size, references;
    int *fields;
    int is_reached, holders, is_gone;
} shadow_object;

enum { SPARE = SLOTS, PINS = 16 };
static shadow_object objects[OPERATIONS + 1];
static void *roots[SLOTS + 1 + PINS];
static int held[SLOTS + 1];
static hl_managed gc;
static hl_mutator mutator;
static int is_paused, has_collected_fully, used_blocks;

static void on_pause_begin(hl_mutator *self) {
    (void)self;
    if (is_paused++) fail("pauses", "a pause began inside another");
}

static void on_pause_end(hl_mutator *self, hl_pause_kind kind) {
    (void)self;
    if (!is_paused--) fail("pauses", "a pause ended that had not begun");
    has_collected_fully |= kind == HL_PAUSE_FULL;
}

/* Checks a root or a field, and all that it leads to. */
static void follow(void *reference, int id) {
    shadow_object *o = &objects[id];
    if (reference && gc.peek && offset_of(reference) < extent) reference = gc.peek(heap, reference);
    int may_move = id && reference && !o->is_reached && gc.flags & HL_MOVES;
    if (reference != o->address && !may_move) {
        fail("edge", "a reference to the object of operation %d is wrong", id);
    }
    if (!id || o->is_reached) return;
    o->address = reference;
    o->is_reached = 1;
    check_place(reference, o->size, 1);
    check_payload("payload", reference, id, o->references * sizeof(void *), o->size);
    for (size_t field = 0; field < o->references; field++) {
        follow(o->address[field], o->fields[field]);
    }
}

static void check_piece(const hl_block *piece) {
    int found = 0;
    for (shadow_object *o = objects; o <= objects + operation; o++) {
        found += o->is_reached && overlaps(o->address, o->size, piece->start, piece->size);
    }
    used_blocks += piece->kind == HL_BLOCK_USED;
    if (found <= (piece->kind == HL_BLOCK_USED)) return;
    fail("walk", "it is wrong about offset %zu, where %d objects are", offset_of(piece->start),
         found);
}

/* Returns how many objects are left, once all that the heap must reclaim have gone. */
static int forget_garbage(void) {
    int left = 0;
    for (shadow_object *o = objects + operation; o > objects; o--) {
        if (!o->size || o->is_gone) continue;
        left++;
        if (o->is_reached || (o->holders > 0 && gc.flags & HL_LEAKS_CYCLES)) continue;
        o->is_gone = 1;
        if (gc.flags & HL_EXPLICIT_FREE) gc.release(heap, o->address);
        for (size_t field = 0; field < o->references; field++) objects[o->fields[field]].holders--;
        o = objects + operation + 1; /* what it held may be garbage now */
        left = 0;
    }
    return left;
}

static int audit(int is_granted) {
    if (is_paused) fail("pauses", "a pause began and did not end");
    if (!is_audit_due() && !(gc.flags & HL_EXPLICIT_FREE))
        return has_collected_fully = 0, is_granted;
    for (int id = 0; id <= operation; id++) objects[id].is_reached = 0;
    for (int root = 0; root <= SPARE; root++) follow(roots[root], held[root]);
    for (shadow_object *a = objects; a <= objects + operation; a++) {
        for (shadow_object *b = objects; a->is_reached && b < a; b++) {
            if (!b->is_reached || !overlaps(a->address, a->size, b->address, b->size)) continue;
            fail("overlap", "two objects overlap at offset %zu", offset_of(a->address));
        }
    }
    int is_exact =
        gc.flags & HL_EXPLICIT_FREE || (has_collected_fully && !(gc.flags & HL_CONSERVATIVE));
    int left = forget_garbage();
    used_blocks = has_collected_fully = 0;
    if (check_heap() && is_exact && used_blocks != left) {
        fail("garbage", "the heap holds %d objects, and should hold %d", used_blocks, left);
    }
    return is_granted;
}

static int start(void) {
    if (!create_heap()) return 0;
    size_t size = table.managed->struct_size;
    memcpy(&gc, table.managed, size < sizeof gc ? size : sizeof gc);
    mutator = (hl_mutator){.struct_size = sizeof mutator, .roots = roots};
    mutator.root_count = SLOTS + 1 + (gc.flags & HL_EXPLICIT_FREE ? PINS : 0);
    mutator.pause_begin = on_pause_begin;
    mutator.pause_end = on_pause_end;
    return gc.attach(heap, &mutator) && audit(1);
}

static void **read_place(void **place) {
    return gc.load ? gc.load(heap, place) : *place;
}

static void fill_root(int root, void *address, int id) {
    gc.set_root ? gc.set_root(heap, &roots[root], address) : (void)(roots[root] = address);
    held[root] = id;
}

/* A barrier's collection may have come before the barrier's own store. */
static int audit_after_barrier(void) {
    has_collected_fully = 0;
    return audit(1);
}

static int empty_root(int root) {
    if (!held[root]) return 0;
    gc.drop_root ? gc.drop_root(heap, &roots[root]) : (void)(roots[root] = NULL);
    held[root] = 0;
    return audit_after_barrier();
}

USED_OR_NOT int object(int slot, size_t size, size_t references) {
    int root = slot < 0 ? SPARE : slot;
    begin_operation();
    void **address = gc.allocate(heap, &roots[root], size, references);
    if (!address) return audit(0);
    check_place(address, size, 1);
    int *fields = references ? calloc(references, sizeof *fields) : NULL;
    objects[operation] = (shadow_object){address, size, references, fields, 0, 0, 0};
    held[root] = operation;
    fill_payload((unsigned char *)address, operation, references * sizeof(void *), size);
    return audit(1) && (slot >= 0 || empty_root(SPARE));
}

USED_OR_NOT int alloc(int slot, size_t size) {
    return object(slot, size, 0);
}

USED_OR_NOT int zeroed(int slot, size_t size) {
    return object(slot, size, 0);
}

USED_OR_NOT int aligned(int slot, size_t alignment, size_t size) {
    return object(slot, padded(alignment, size), 0);
}

USED_OR_NOT int resize(int slot, size_t size) {
    if (!object(SPARE, size, 0)) return 0;
    empty_root(slot);
    fill_root(slot, read_place(&roots[SPARE]), held[SPARE]);
    return empty_root(SPARE);
}

USED_OR_NOT int release(int slot) {
    begin_operation();
    return empty_root(slot);
}

USED_OR_NOT int store(int slot, size_t field, int value_slot) {
    begin_operation();
    if (!held[slot]) return 0;
    void **parent = read_place(&roots[slot]);
    int id = value_slot < 0 ? 0 : held[value_slot], *edge = &objects[held[slot]].fields[field];
    void *value = id ? read_place(&roots[value_slot]) : NULL;
    gc.store ? gc.store(heap, parent, &parent[field], value) : (void)(parent[field] = value);
    objects[*edge].holders--;
    objects[ *edge = id].holders++;
    return audit_after_barrier();
}

USED_OR_NOT int load(int slot, int parent_slot, size_t field) {
    begin_operation();
    int id = held[parent_slot] ? objects[held[parent_slot]].fields[field] : 0;
    if (id) fill_root(slot, read_place(read_place(&roots[parent_slot]) + field), id);
    return audit_after_barrier();
}

USED_OR_NOT int copy(int slot, int source) {
    begin_operation();
    if (held[source]) fill_root(slot, read_place(&roots[source]), held[source]);
    return audit_after_barrier();
}

USED_OR_NOT int collect(void) {
    begin_operation();
    gc.collect(heap);
    if (!has_collected_fully) fail("pauses", "collect reported no full pause");
    has_collected_fully = 1;
    return audit(1);
}
