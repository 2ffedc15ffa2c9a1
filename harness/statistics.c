#include "harness/statistics.h"

#include <math.h>

/* Shell sort, because qsort may call malloc. */
void sort_values(double *values, size_t count) {
    size_t gap = 1;
    while (gap < count / 3) gap = 3 * gap + 1;
    for (; gap > 0; gap /= 3) {
        for (size_t i = gap; i < count; i++) {
            double value = values[i];
            size_t at = i;
            for (; at >= gap && values[at - gap] > value; at -= gap) values[at] = values[at - gap];
            values[at] = value;
        }
    }
}

double median_of(double *values, size_t count) {
    sort_values(values, count);
    return count ? (values[(count - 1) / 2] + values[count / 2]) / 2 : (double)NAN;
}

static double chance_of_heads(double heads, double tosses) {
    return exp(lgamma(tosses + 1) - lgamma(heads + 1) - lgamma(tosses - heads + 1) -
               tosses * M_LN2);
}

/* The k-th smallest sample lies above the true median only if fewer than k samples lie below it.
 * This is the largest k for which that has a chance of at most 2.5%, or 0. */
static size_t rank_of_lower_bound(size_t count) {
    size_t rank = 0;
    for (double tail = 0; rank < count; rank++) {
        tail += chance_of_heads((double)rank, (double)count);
        if (tail > 0.025) break;
    }
    return rank;
}

estimate median_with_interval(double *values, size_t count) {
    estimate median = {median_of(values, count), (double)NAN, (double)NAN};
    size_t rank = rank_of_lower_bound(count);
    if (rank > 0) {
        median.low = values[rank - 1];
        median.high = values[count - rank];
    }
    return median;
}

double mean_of(const double *values, size_t count) {
    double sum = 0;
    for (size_t i = 0; i < count; i++) sum += values[i];
    return sum / (double)count;
}

double squares_about_mean(const double *values, size_t count) {
    double mean = mean_of(values, count), squares = 0;
    for (size_t i = 0; i < count; i++) squares += (values[i] - mean) * (values[i] - mean);
    return squares;
}

/* The 97.5% points of Student's t. Past the table its last one stands in, which errs wide. */
static double student_point(size_t degrees) {
    static const double points[] = {12.706, 4.303, 3.182, 2.776, 2.571, 2.447, 2.365, 2.306};
    size_t known = sizeof points / sizeof *points;
    return degrees == 0 ? (double)NAN : points[(degrees < known ? degrees : known) - 1];
}

estimate mean_with_interval(const double *values, size_t count) {
    double mean = mean_of(values, count), n = (double)count;
    double margin =
        student_point(count - 1) * sqrt(squares_about_mean(values, count) / (n - 1) / n);
    return (estimate){mean, mean - margin, mean + margin};
}

estimate share_with_interval(const double *values, size_t count) {
    double share = mean_of(values, count), weight = 1.96 * 1.96 / (double)count;
    double centre = (share + weight / 2) / (1 + weight);
    double margin = sqrt(weight * share * (1 - share) + weight * weight / 4) / (1 + weight);
    return (estimate){share, share > 0 ? centre - margin : 0, share < 1 ? centre + margin : 1};
}
