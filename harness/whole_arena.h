/* An allocator over a fixed region takes the whole arena at once, so the default arena says nothing
 * of the space that it needs. The smallest arena that completes the trace does. */
#ifndef HARNESS_WHOLE_ARENA_H
#define HARNESS_WHOLE_ARENA_H

#include "harness/heat.h"

/* If the cell is such a one and nobody chose its capacity, moves it to that smallest arena and
 * meters its space again. */
bool meter_in_smallest_arena(const heat *h, cell *c, space_reading *space, problem *why);

#endif
