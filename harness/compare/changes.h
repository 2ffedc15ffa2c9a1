/* The rows of a comparison: what became of one measure of one cell. */
#ifndef HARNESS_COMPARE_CHANGES_H
#define HARNESS_COMPARE_CHANGES_H

#include "harness/compare/ledger.h"

#define CHANGE_COLUMNS                                                                             \
    "verdict,command,allocator,workload,setting,measure,old,new,change_percent,p,note"

/* In the order in which they are listed. */
typedef enum {
    CHANGE_REGRESSION,
    CHANGE_IMPROVEMENT,
    CHANGE_NEUTRAL,
    CHANGE_MISSING,
    CHANGE_ADDED,
    CHANGE_UNKNOWN, /* the note says why it cannot be told */
    CHANGE_NONE,
    CHANGE_KINDS
} change_kind;

const char *change_name(change_kind kind);

/* Adds a row with CHANGE_COLUMNS, for the caller to fill in further. */
void add_change(table *changes, change_kind kind, const saved_cell *c, const char *measure);

/* `ratio` is new over old. */
void set_percent_change(table *changes, double ratio);

#define ONLY_IN_OLD "only the old run measured it"
#define ONLY_IN_NEW "only the new run measured it"

#endif
