/* The manual page, made from the tables that --help is made from. */
#ifndef HARNESS_HELP_MANUAL_H
#define HARNESS_HELP_MANUAL_H

#include <stdio.h>

#define TAGLINE "measures, fuzzes and explains memory allocators"

/* As roff, for man(1). */
void print_manual(FILE *out);

#endif
