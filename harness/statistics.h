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

double mean_of(const double *values, size_t count);
double squares_about_mean(const double *values, size_t count);

/* With Student's 95% interval, which takes at least 2 samples and assumes a normal distribution. */
estimate mean_with_interval(const double *values, size_t count);

/* The share of ones among values that are 0 or 1, with Wilson's 95% interval. */
estimate share_with_interval(const double *values, size_t count);

#endif
