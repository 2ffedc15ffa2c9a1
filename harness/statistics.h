/* Summaries of samples. None of them calls malloc. */
#ifndef HARNESS_STATISTICS_H
#define HARNESS_STATISTICS_H

#include <stddef.h>

/* NAN marks what the samples cannot give. */
typedef struct {
    double value, low, high;
} estimate;

void sort_values(double *values, size_t count);

/* Both sort the values. */
double median_of(double *values, size_t count);

/* With a 95% confidence interval from order statistics, which assumes nothing about the
 * distribution and takes at least 6 samples. */
estimate median_with_interval(double *values, size_t count);

#endif
