#include "support/portable_math.h"

#include <float.h>
#include <math.h>

_Static_assert(FLT_EVAL_METHOD == 0, "wider intermediate results would change the last bit");

/* With x = m 2^e, log x = e log 2 + 2 (z + z^3/3 + z^5/5 + ...), where z = (m - 1) / (m + 1). */
double portable_log(double x) {
    int e;
    double m = frexp(x, &e);
    if (m < M_SQRT1_2) {
        m *= 2;
        e--;
    }
    double z = (m - 1) / (m + 1), series = 0;
    for (int k = 21; k > 0; k -= 2) series = series * z * z + 1.0 / k;
    return e * M_LN2 + 2 * z * series;
}

/* With x = e log 2 + r, exp x = 2^e (1 + r + r^2/2! + ...). */
double portable_exp(double x) {
    if (fabs(x) > 700) return x < 0 ? 0 : INFINITY;
    double e = floor(x / M_LN2 + 0.5), r = x - e * M_LN2, series = 1;
    for (int k = 14; k > 0; k--) series = 1 + series * r / k;
    return ldexp(series, (int)e);
}

double rng_exponential(rng *source) {
    return -portable_log(1 - rng_fraction(source));
}

/* Marsaglia's polar method. */
double rng_normal(rng *source) {
    for (;;) {
        double x = 2 * rng_fraction(source) - 1;
        double y = 2 * rng_fraction(source) - 1;
        double square = x * x + y * y;
        if (square > 0 && square < 1) return x * sqrt(-2 * portable_log(square) / square);
    }
}

uint64_t rng_geometric(rng *source, double mean) {
    if (mean <= 1) return 1;
    return 1 + (uint64_t)(rng_exponential(source) / -portable_log(1 - 1 / mean));
}
