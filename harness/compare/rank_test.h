/* Tests of whether two samples differ: Wilcoxon's rank sum, over one pair of samples or several
 * (van Elteren's stratified form), and Student's t. */
#ifndef HARNESS_COMPARE_RANK_TEST_H
#define HARNESS_COMPARE_RANK_TEST_H

#include <stddef.h>

/* Neither side is empty. */
typedef struct {
    double *before, *after;
    size_t before_count, after_count;
} sample_pair;

typedef struct {
    /* If nothing changed, the chance of values that rank at least this much higher, or lower. */
    double p_higher, p_lower;
    double least_p; /* that so many samples could give */
} rank_result;

/* Values are ranked within their own pair only. A tie counts against either claim. Exact, unless
 * the samples are so many that the normal curve serves. */
rank_result rank_test(const sample_pair *pairs, size_t count);

/* The median of all differences, after less before (Hodges and Lehmann). */
double shift_between(const sample_pair *pair);

/* The one-sided chance of so wide a gap between the means, if the values are normal. It takes at
 * least three values. */
double student_test(const sample_pair *pair);

#endif
