/* Looks at a heap's holes now and then: how large they are beside the requests, and where. */
#ifndef HARNESS_PASSES_HOLE_SURVEY_H
#define HARNESS_PASSES_HOLE_SURVEY_H

#include "harness/worker.h"

/* Sums over walks that are spread evenly over the last two thirds of the trace. */
typedef struct {
    uint64_t walks, holes;
    uint64_t slivers;      /* smaller than nine requests in ten */
    uint64_t usable_holes; /* larger than the median request */
    double largest_hole;
    /* The lowest quarter of the holes, and the others. The topmost is neither, because it may be
     * memory that was never used. */
    uint64_t front_holes, back_holes;
    double front_bytes, back_bytes;
} hole_survey;

/* Gives a hole_survey. */
extern const pass hole_survey_pass;

#endif
