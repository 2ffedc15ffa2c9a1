/* The generators, in the order in which they are listed. */
#include "workloads/generators/generator.h"

extern const generator steady_generator;

const generator *const generators[] = {
    &steady_generator, //
    NULL,
};
