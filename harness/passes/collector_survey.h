/* Two looks inside a managed heap: where its collections go, and what they leave. */
#ifndef HARNESS_PASSES_COLLECTOR_SURVEY_H
#define HARNESS_PASSES_COLLECTOR_SURVEY_H

#include "harness/worker.h"

enum { SURVEY_PAGE_SIZE = 4096 };

typedef struct {
    uint64_t visits;
    uint64_t page_changes; /* visits to a block that starts in another page than the last did */
} phase_trail;

/* The trace is replayed to its end or its first refusal, and then the heap is collected in full. */
typedef struct {
    bool has_failed;
    phase_trail trails[HL_PHASE_COPY + 1]; /* empty without HL_REPORTS_VISITS */
    uint64_t objects, object_bytes;        /* that `walk` then shows, headers included */
} collector_survey;

/* Gives a collector_survey. */
extern const pass collector_survey_pass;

/* Makes objects, keeps their addresses as plain numbers in another's payload, drops them, and
 * collects. It takes no trace, and gives the share of them that stay, as a double. */
extern const pass decoy_pass;

#endif
