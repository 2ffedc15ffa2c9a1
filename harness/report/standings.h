/* One row for each allocator in each stage of cells.csv, with its means over the workloads.
 *
 * Means compare only if they are over the same workloads. So a stage's are over those that every
 * allocator was given and some allocator finished, and one that failed on any of them has none. */
#ifndef HARNESS_REPORT_STANDINGS_H
#define HARNESS_REPORT_STANDINGS_H

#include "support/table.h"

/* `over` names the workloads, and differs from stage to stage. Utilizations are arithmetic means
 * and times geometric ones; so are the bounds of a time's interval. */
table standings_of(const table *cells);

/* The same in brief, for a reader. */
table summary_of(const table *standings);

#endif
