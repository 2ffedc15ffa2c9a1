/* What a reader of a run should know first, in sentences. */
#ifndef HARNESS_REPORT_FINDINGS_H
#define HARNESS_REPORT_FINDINGS_H

#include "harness/report/saved_run.h"

typedef struct {
    word_list defects; /* corruption and crashes, from every file */
    word_list results; /* who leads, what did not finish, and how the claims fared */
} findings;

findings findings_of(const saved_run *run, const table *standings);
void findings_free(findings *found);

#define NO_DEFECTS "No allocator crashed or corrupted its heap."

#endif
