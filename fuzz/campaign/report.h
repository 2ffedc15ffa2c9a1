/* What the user gets for a finding: words, a trace, and a C program. */
#ifndef FUZZ_CAMPAIGN_REPORT_H
#define FUZZ_CAMPAIGN_REPORT_H

#include "fuzz/campaign/campaign.h"

typedef struct {
    trace t; /* with its whole setup */
    cell_status status;
    finding found;
    uint64_t op_number;
    char detail[1200]; /* as `check` gives it */
    char writer[256];  /* the site that wrote over a payload, if that is known */
    bool repeats;
} failure;

/* Saves NAME.txt, NAME.trace, NAME.c and NAME.input in the findings folder, and prints the first.
 */
bool report_failure(const campaign *run, const failure *f, uint64_t signature, problem *why);

bool write_reproducer(const campaign *run, const failure *f, const char *path, problem *why);

#endif
