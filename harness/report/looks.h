/* A look is a number that plots/style.gp turns into a colour, a mark and a dash pattern.
 *
 * An allocator's look follows from its name, so it is the same in every figure and every run. The
 * one exception: if two names in a run would get the same look, the later one takes the next. */
#ifndef HARNESS_REPORT_LOOKS_H
#define HARNESS_REPORT_LOOKS_H

#include "support/tools.h"

enum {
    LOOK_COUNT = 104,
    FILL_LOOK = LOOK_COUNT, /* for bars that are no allocator's, and have no mark to go by */
    FILL_COUNT = 8,
    REFERENCE_LOOK = FILL_LOOK + FILL_COUNT, /* and the next few */
};

/* Starts as {0}. */
typedef struct {
    char *wearers[LOOK_COUNT];
} wardrobe;

size_t allocator_look(wardrobe *looks, const char *name);
void wardrobe_free(wardrobe *looks);

#endif
