/* Logarithms, powers and the random variables made from them, with the same bits on every
 * machine. The last bit of libm's log and exp varies between versions and processors, and one
 * different size changes a whole trace. These use only operations that IEEE 754 rounds exactly. */
#ifndef SUPPORT_PORTABLE_MATH_H
#define SUPPORT_PORTABLE_MATH_H

#include "support/random.h"

double portable_log(double x); /* x is positive and finite */
double portable_exp(double x);

double rng_exponential(rng *source); /* mean 1 */
double rng_normal(rng *source);      /* mean 0, standard deviation 1 */

/* 1, 2, 3 and so on, each less likely than the last by one ratio. The mean is from 1 to 10^15. */
uint64_t rng_geometric(rng *source, double mean);

#endif
