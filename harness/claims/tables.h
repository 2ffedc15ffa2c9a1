/* A docket as rows: its verdicts, and the evidence for them. */
#ifndef HARNESS_CLAIMS_TABLES_H
#define HARNESS_CLAIMS_TABLES_H

#include "harness/claims/docket.h"
#include "support/table.h"

/* A row for each claim, each condition and each sample. */
table claim_table(const docket *d);
table condition_table(const docket *d);
table sample_table(const docket *d);

/* A row for each clause that is judged. It needs no readings. */
table criterion_table(const docket *d);

#endif
