/* Hashes that tell whether two sittings of a suite measured the same things. */
#ifndef HARNESS_FINGERPRINT_H
#define HARNESS_FINGERPRINT_H

#include "harness/subject.h"
#include "workloads/trace.h"

#include <jansson.h>

/* heaplab itself, the built-ins and the shipped traces. */
uint64_t build_fingerprint(void);

/* A plug-in goes by its compiled code, so a change in any header or source counts. `facts` are
 * describe_subject's. */
uint64_t subject_fingerprint(const subject *who, const json_t *facts);

/* What a trace file says besides its operations. */
uint64_t trace_setup_fingerprint(const trace *t);

uint64_t program_fingerprint(const char *name);

#endif
