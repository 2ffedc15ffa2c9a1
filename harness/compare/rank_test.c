#include "harness/compare/rank_test.h"

#include "harness/statistics.h"
#include "support/memory.h"

#include <float.h>
#include <math.h>
#include <stdlib.h>

/* The statistic is the number of wins: of pairings in which the value after is the higher. */
enum { MOST_EXACT_PAIRINGS = 2500 };

typedef struct {
    double *chances; /* of each number of wins, from 0 to `most` */
    size_t most;
} win_distribution;

static size_t pairings_in(const sample_pair *pair) {
    return pair->before_count * pair->after_count;
}

/* The orders of m and n values with each number of wins are the coefficients of the Gaussian
 * binomial: the product, for i up to m, of (1 - q^(n+i)) / (1 - q^i). Multiplying by it adds a
 * pair's wins to the others'. Only the lower half is worked out, where no rounding error swamps a
 * small chance; the distribution is symmetric. */
static void add_wins(win_distribution *d, size_t m, size_t n) {
    size_t half = d->most / 2;
    for (size_t i = 1; i <= m; i++) {
        for (size_t k = i; k <= half; k++) d->chances[k] += d->chances[k - i];
        for (size_t k = half; k >= n + i; k--) d->chances[k] -= d->chances[k - n - i];
        for (size_t k = 0; k <= half; k++) d->chances[k] *= (double)i / (double)(n + i);
    }
}

static win_distribution distribution_for(const sample_pair *pairs, size_t count, size_t pairings) {
    win_distribution d = {new_array(pairings + 1, sizeof(double)), pairings};
    d.chances[0] = 1;
    for (size_t i = 0; i < count; i++) add_wins(&d, pairs[i].before_count, pairs[i].after_count);
    for (size_t k = 0; k <= pairings / 2; k++) d.chances[pairings - k] = d.chances[k];
    return d;
}

static double chance_of_at_least(const win_distribution *d, size_t wins) {
    double chance = 0;
    for (size_t k = d->most + 1; k-- > wins;) chance += d->chances[k];
    return fmin(chance, 1);
}

static rank_result exact_result(const sample_pair *pairs, size_t count, size_t pairings,
                                size_t wins, size_t losses) {
    win_distribution d = distribution_for(pairs, count, pairings);
    rank_result result = {chance_of_at_least(&d, wins), chance_of_at_least(&d, losses),
                          d.chances[0]};
    free(d.chances);
    return result;
}

static double normal_tail(size_t wins, size_t pairings, double variance) {
    return erfc(((double)wins - 0.5 - (double)pairings / 2) / sqrt(2 * variance)) / 2;
}

rank_result rank_test(const sample_pair *pairs, size_t count) {
    size_t pairings = 0, wins = 0, losses = 0;
    double variance = 0;
    for (const sample_pair *pair = pairs; pair < pairs + count; pair++) {
        for (size_t i = 0; i < pair->before_count; i++) {
            for (size_t k = 0; k < pair->after_count; k++) {
                wins += pair->after[k] > pair->before[i];
                losses += pair->after[k] < pair->before[i];
            }
        }
        pairings += pairings_in(pair);
        variance += (double)(pairings_in(pair) * (pair->before_count + pair->after_count + 1)) / 12;
    }
    if (pairings <= MOST_EXACT_PAIRINGS) return exact_result(pairs, count, pairings, wins, losses);
    return (rank_result){normal_tail(wins, pairings, variance),
                         normal_tail(losses, pairings, variance),
                         normal_tail(pairings, pairings, variance)};
}

double shift_between(const sample_pair *pair) {
    size_t count = pairings_in(pair);
    double *differences = new_array(count, sizeof *differences);
    for (size_t i = 0; i < count; i++) {
        differences[i] = pair->after[i % pair->after_count] - pair->before[i / pair->after_count];
    }
    double shift = median_of(differences, count);
    free(differences);
    return shift;
}

/* The chance of a t this high or higher: the finite series in Abramowitz and Stegun, 26.7. */
static double student_tail(double t, size_t degrees) {
    double angle = atan(t / sqrt((double)degrees)), cosine = cos(angle);
    bool is_odd = degrees % 2;
    double sum = 0, term = is_odd ? cosine : 1;
    for (size_t power = is_odd; power + 2 <= degrees; power += 2) {
        sum += term;
        term *= cosine * cosine * (double)(power + 1) / (double)(power + 2);
    }
    double within = is_odd ? (angle + sin(angle) * sum) / M_PI_2 : sin(angle) * sum;
    return fmax((1 - within) / 2, DBL_EPSILON);
}

double student_test(const sample_pair *pair) {
    size_t m = pair->before_count, n = pair->after_count, degrees = m + n - 2;
    double gap = fabs(mean_of(pair->after, n) - mean_of(pair->before, m));
    double variance = (squares_about_mean(pair->before, m) + squares_about_mean(pair->after, n)) /
                      (double)degrees;
    return gap > 0 ? student_tail(gap / sqrt(variance / (double)m + variance / (double)n), degrees)
                   : 0.5;
}
