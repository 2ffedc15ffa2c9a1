/* Turns the edges that a campaign took into source lines. The edges themselves would mislead: a
 * sanitizer adds one for each way that the code could go wrong, and a sound allocator takes none.
 */
#ifndef FUZZ_CAMPAIGN_COVERAGE_H
#define FUZZ_CAMPAIGN_COVERAGE_H

#include "fuzz/sheet.h"

/* Of the lines on which a stretch of straight code begins. All 0 for a prebuilt plug-in. */
typedef struct {
    uint64_t edges_taken, lines_reached, lines;
} coverage;

coverage measure_coverage(const fuzz_sheet *sheet);

#endif
