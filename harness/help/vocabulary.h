/* What may be typed as a flag's value or as an operand. */
#ifndef HARNESS_HELP_VOCABULARY_H
#define HARNESS_HELP_VOCABULARY_H

#include "harness/command.h"
#include "support/tools.h"

typedef enum { PATHS_NONE, PATHS_FILES, PATHS_FOLDERS, PATHS_PROGRAMS } path_kind;

/* Starts as {0}. */
typedef struct {
    word_list words; /* not all of which need begin with what is typed */
    path_kind paths; /* that would do as well */
} offer;

void offer_values(offer *o, const flag *asked, const char *typed);
void offer_operands(offer *o, const command *owner, const char *typed);

#endif
