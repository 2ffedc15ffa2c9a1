/* Criteria and verdicts in words. What is returned as char * is the caller's to free. */
#ifndef HARNESS_CLAIMS_WORDING_H
#define HARNESS_CLAIMS_WORDING_H

#include "harness/claims/verdict.h"

const char *outcome_name(outcome result);
const char *verdict_name(verdict result); /* "" for none */

char *criterion_in_words(criterion wanted);

/* Why an unmeasured condition is so. */
const char *cause_of_absence(const reading *missing);

/* Clause by clause, where a claim holds and where it does not. */
char *conditions_in_words(condition_range one_claim);

#endif
