#include "harness/threads/sharing.h"

#include "support/memory.h"
#include "support/random.h"

/* The threads that have other blocks on a line. */
typedef struct {
    uint32_t count; /* 2 stands for any more */
    uint32_t first;
} company;

typedef struct {
    uint32_t lines; /* that are shared, and would not be without the block */
    bool has_stranger;
} effect;

sharing_meter sharing_new(size_t slot_count) {
    sharing_meter meter = {.slots = new_pages(slot_count * sizeof(owned_block))};
    touch_pages(meter.slots, slot_count * sizeof(owned_block));
    return meter;
}

static uintptr_t first_line(const shadow_block *block) {
    return block_start(block) / SHARED_LINE_BYTES;
}

static uintptr_t last_line(const shadow_block *block) {
    return (block_end(block) - 1) / SHARED_LINE_BYTES;
}

static void meet(company *others, const shadow_block *block) {
    uint32_t thread = ((const owned_block *)block)->thread;
    if (others->count == 0) *others = (company){1, thread};
    if (thread != others->first) others->count = 2;
}

static void add_line(effect *sum, const owned_block *block, uintptr_t line) {
    company others = {0};
    for (const shadow_block *b = block->place.lower; b && last_line(b) == line; b = b->lower) {
        meet(&others, b);
    }
    for (const shadow_block *b = block->place.higher; b && first_line(b) == line; b = b->higher) {
        meet(&others, b);
    }
    bool tips_it = others.count == 1 && others.first != block->thread;
    sum->lines += tips_it;
    sum->has_stranger |= tips_it || others.count == 2;
}

/* Only its first and last line can hold another block. */
static effect effect_of(const owned_block *block) {
    effect sum = {0};
    uintptr_t first = first_line(&block->place), last = last_line(&block->place);
    add_line(&sum, block, first);
    if (last != first) add_line(&sum, block, last);
    return sum;
}

void sharing_note(sharing_meter *meter, uint32_t slot, held_block block, uint32_t thread) {
    owned_block *own = &meter->slots[slot];
    if (own->place.held.payload) {
        meter->lines -= effect_of(own).lines;
        shadow_remove(&meter->blocks, &own->place);
    }
    block.origin = block.payload;
    *own = (owned_block){{block, block.size, .seed = scramble(++meter->placed)}, thread};
    if (!block.payload) return;

    shadow_insert(&meter->blocks, &own->place);
    effect added = effect_of(own);
    meter->lines += added.lines;
    meter->reading.requests += added.has_stranger;
    meter->reading.peak_lines = larger_of(meter->reading.peak_lines, meter->lines);
}
