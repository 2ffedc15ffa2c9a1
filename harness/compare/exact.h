/* Compares what needs no statistics: statuses, extents, instruction counts and verdicts. */
#ifndef HARNESS_COMPARE_EXACT_H
#define HARNESS_COMPARE_EXACT_H

#include "harness/compare/changes.h"

/* Takes a cell of the new run that has a partner. Returns whether their times can be compared. */
bool compare_exactly(table *changes, const saved_cell *new);

/* For a cell with no partner. One that is new and has a finding is a regression. */
void add_new_cell(table *changes, const saved_cell *new);
void add_missing_cell(table *changes, const saved_cell *old);

#endif
