/* From readings to verdicts. */
#ifndef HARNESS_CLAIMS_VERDICT_H
#define HARNESS_CLAIMS_VERDICT_H

#include "harness/claims/docket.h"

typedef enum {
    HOLDS,      /* the whole interval meets the criterion */
    FAILS,      /* none of it does */
    UNCLEAR,    /* some of it does */
    UNMEASURED, /* a sample is missing */
    OUTCOME_COUNT
} outcome;

typedef struct {
    estimate measured, value, baseline; /* the quantity, and its two sides */
    size_t agreeing;                    /* samples that meet the criterion */
    outcome result;
    const reading *missing; /* the first, if it is unmeasured */
} ruling;

double quantity_in(const clause *c, const sample *s);
outcome judge(criterion wanted, estimate measured);
ruling rule_on(const condition *c);

typedef enum { VERDICT_HOLDS, VERDICT_FAILS, VERDICT_DEPENDS, NO_VERDICT } verdict;

typedef struct {
    const condition *first, *end;
} condition_range;

/* The conditions at the start of `rest` that are of one claim, or of one clause. */
condition_range first_claim(condition_range rest);
condition_range first_clause(condition_range rest);

/* A clause holds if most of its conditions do and the rest lean that way, and fails if most fail
 * and none so much as leans to holding. A claim holds if all its clauses do, and fails if one does.
 * Short of that, there is no verdict if a whole clause could not be measured. */
verdict clause_verdict(condition_range one_clause);
verdict claim_verdict(condition_range one_claim);

#endif
