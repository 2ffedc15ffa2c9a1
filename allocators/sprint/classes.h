/* Size classes: 8 bytes, every multiple of 16 up to 256, and then eight to each doubling. */
#ifndef SPRINT_CLASSES_H
#define SPRINT_CLASSES_H

#include "../blocks/sizes.h"

enum {
    TINY = 8,
    SPACING = 16,
    STEPS_LOG2 = 3,
    STEPS = 1 << STEPS_LOG2,
    LARGEST_SMALL = 32 * 1024,
    CLASSES = 1 + 2 * STEPS + 7 * STEPS,
    NO_CLASS = CLASSES,
};

/* Sizes come in no order that a branch predictor could learn, so a table stands in for the cases.
 */
static uint8_t class_table[LARGEST_SMALL / TINY + 1];
static uint16_t size_table[CLASSES];

/* The size is at most LARGEST_SMALL. */
static inline size_t class_for(size_t size) {
    return class_table[(size + TINY - 1) / TINY];
}

static inline size_t class_size(size_t size_class) {
    return size_table[size_class];
}

RUNS_ONCE void classes_init(void) {
    size_t size = TINY, looked_up = 0;
    for (size_t size_class = 0; size_class < CLASSES; size_class++) {
        size_table[size_class] = (uint16_t)size;
        while (looked_up <= size / TINY) class_table[looked_up++] = (uint8_t)size_class;
        size_t step = ((size_t)1 << size_log2_floor(size)) / STEPS;
        size = size_align_up(size + step, SPACING);
    }
}

#endif
