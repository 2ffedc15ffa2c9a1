/* A value in a suite file that stands for several: "explicit:fit={first,best},round={1..3}" is six.
 * Braces with neither a comma nor a range in them are ordinary text. */
#ifndef HARNESS_SWEEP_H
#define HARNESS_SWEEP_H

#include "support/tools.h"

/* Adds every combination, with the last braces varying fastest. */
bool expand_sweep(const char *value, word_list *values, problem *why);

#endif
