/* What --dry-run shows. */
#ifndef HARNESS_RUNNER_LISTING_H
#define HARNESS_RUNNER_LISTING_H

#include "harness/runner/budget.h"

/* A row for each cell of the parts that the journal lacks. */
void list_missing_cells(const journal *j, const budget *b, bool as_csv);

#endif
