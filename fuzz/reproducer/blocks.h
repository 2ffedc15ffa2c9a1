/* ---- The reproducer's operations. Each checks the whole heap. Slot -1 is for a request that is
 * meant to fail. ---- */
typedef struct {
    unsigned char *start;
    size_t size, usable;
    int born_at, is_padded;
} held_block;

static held_block all_slots[SLOTS + 2], *const slots = all_slots + 1;

static void check_piece(const hl_block *piece) {
    int held = 0;
    for (held_block *b = slots - 1; b <= slots + SLOTS; b++) {
        if (!b->start || !overlaps(b->start, b->usable, piece->start, piece->size)) continue;
        held++;
        if (offset_of(b->start) + b->usable > offset_of(piece->start) + piece->size) {
            fail("walk", "it cuts the block at offset %zu in two", offset_of(b->start));
        }
    }
    if (held == (piece->kind == HL_BLOCK_USED)) return;
    fail("walk", "it is wrong about offset %zu, where %d blocks are", offset_of(piece->start),
         held);
}

static size_t usable_size(const held_block *b) {
    if (!table.usable_size || strstr(IGNORED, "usable-size")) return b->size;
    size_t usable = table.usable_size(heap, b->start);
    if (usable < b->size || usable < b->usable) fail("usable-size", "it gives %zu", usable);
    return usable;
}

static int audit(int is_granted) {
    if (!is_audit_due()) return is_granted;
    for (held_block *b = slots - 1; b <= slots + SLOTS; b++) {
        if (!b->start) continue;
        check_place(b->start, b->usable, 1);
        check_payload(is_granted ? "payload" : "failed-call", b->start, b->born_at, 0, b->usable);
        usable_size(b);
    }
    check_heap();
    return is_granted;
}

static int start(void) {
    return create_heap() && audit(1);
}

static void admit(held_block *fresh, void *address, size_t size, size_t alignment) {
    check_place(address, size, alignment);
    *fresh = (held_block){.start = address, .size = size, .born_at = fresh->born_at};
    fresh->usable = usable_size(fresh);
    check_place(address, fresh->usable, 1);
    for (held_block *b = slots - 1; b <= slots + SLOTS; b++) {
        if (b == fresh || !b->start || !overlaps(b->start, b->usable, address, fresh->usable)) {
            continue;
        }
        fail("overlap", "the blocks at offsets %zu and %zu overlap", offset_of(b->start),
             offset_of(address));
    }
}

static void give_back(held_block *b) {
    void *address = b->start;
    b->start = NULL;
    if (address) table.free(heap, address);
}

static int take(int slot, void *address, size_t size, size_t alignment, int is_zeroed) {
    if (!address) return audit(0);
    slots[slot].born_at = operation;
    admit(&slots[slot], address, size, alignment);
    for (size_t at = 0; is_zeroed && at < size; at++) {
        if (slots[slot].start[at]) fail("zeroed", "byte %zu is not zero", at);
    }
    fill_payload(address, operation, 0, slots[slot].usable);
    if (slot < 0) give_back(&slots[slot]);
    return audit(1);
}

USED_OR_NOT int alloc(int slot, size_t size) {
    begin_operation();
    return take(slot, table.alloc(heap, size), size, 1, 0);
}

USED_OR_NOT int zeroed(int slot, size_t size) {
    if (!table.alloc_zeroed) return alloc(slot, size);
    begin_operation();
    return take(slot, table.alloc_zeroed(heap, size), size, 1, 1);
}

USED_OR_NOT int aligned(int slot, size_t alignment, size_t size) {
    if (!table.alloc_aligned) {
        int is_granted = alloc(slot, padded(alignment, size));
        slots[slot].is_padded = (uintptr_t)slots[slot].start % alignment != 0;
        return is_granted;
    }
    begin_operation();
    return take(slot, table.alloc_aligned(heap, alignment, size), size, alignment, 0);
}

USED_OR_NOT int release(int slot) {
    begin_operation();
    give_back(&slots[slot]);
    return audit(1);
}

USED_OR_NOT int resize(int slot, size_t size) {
    held_block *b = &slots[slot];
    if (!b->start) return 0;
    if (!table.realloc || b->is_padded) {
        if (!alloc(SLOTS, size)) return 0;
        give_back(b);
        *b = slots[SLOTS];
        slots[SLOTS].start = NULL;
        return audit(1);
    }
    begin_operation();
    size_t kept = size < b->size ? size : b->size;
    fill_payload(b->start, b->born_at, 0, kept);
    void *address = table.realloc(heap, b->start, size);
    if (!address) return audit(0);
    admit(b, address, size, 1);
    check_payload("realloc", address, b->born_at, 0, kept);
    fill_payload(address, b->born_at, 0, b->usable);
    return audit(1);
}
