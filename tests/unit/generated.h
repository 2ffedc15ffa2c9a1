/* Generated traces for tests. A refusal fails the test. */
#ifndef TESTS_UNIT_GENERATED_H
#define TESTS_UNIT_GENERATED_H

#include "tests/unit/testing.h"
#include "workloads/generators/generator.h"

#include <math.h>

static inline trace generated(const char *spec) {
    trace t;
    problem why;
    if (!generator_run(spec, &t, &why)) fail_msg("%s", why.text);
    return t;
}

#define assert_near(value, expected, tolerance)                                                    \
    do {                                                                                           \
        double value_ = (double)(value), expected_ = (double)(expected);                           \
        if (!(fabs(value_ - expected_) <= (tolerance))) {                                          \
            fail_msg("%s is %.9g, not %.9g", #value, value_, expected_);                           \
        }                                                                                          \
    } while (0)

#endif
