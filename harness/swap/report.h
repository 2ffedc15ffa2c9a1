/* Swapping simulations as rows of tidy tables. */
#ifndef HARNESS_SWAP_REPORT_H
#define HARNESS_SWAP_REPORT_H

#include "harness/roster.h"
#include "harness/swap/swap.h"

/* What users call each choice, in the order of its values. Each list ends with NULL. */
extern const char *const admission_names[], *const swap_names[], *const quantum_rule_names[];
extern const char *const blocking_names[], *const times_names[];

typedef struct {
    table overall;  /* a row for each simulation */
    table by_size;  /* and one for each class of job sizes in it */
    table by_burst; /* and for each class of burst lengths */
} swap_report;

swap_report swap_report_new(void);
void swap_report_free(swap_report *report);

/* The result is read only if the cell's status is ok. */
void swap_report_add(swap_report *report, const cell *c, const swap_model *model,
                     const swap_result *result);

/* Prints one of a report's tables, aligned, without the settings that all its rows share. */
void swap_report_print(const table *rows);

#endif
