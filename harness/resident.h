/* Meters the peak growth of this process's anonymous resident memory.
 *
 * The only exact source, smaps_rollup, takes time in proportion to the heap. But memory becomes
 * resident only through page faults, which are cheap to count. So the meter reads it only when
 * the faults since the last reading could have beaten the peak by more than 1 part in 256. */
#ifndef HARNESS_RESIDENT_H
#define HARNESS_RESIDENT_H

#include "support/problem.h"

#include <stdint.h>

typedef struct {
    uint64_t baseline, peak, last_reading; /* in bytes */
    uint64_t faults_at_reading, bytes_per_fault;
} resident_meter;

/* Touch the pass's own tables first, or they count. */
bool resident_begin(resident_meter *meter, bool huge_pages, problem *why);

/* Or the stack pages that the meter itself needs would count against a small heap. resident_begin
 * does it for its own thread. */
void touch_stack(void);

/* Call it before anything that may give memory back. */
void resident_watch(resident_meter *meter);

/* Reads once more, and returns the peak growth. */
uint64_t resident_peak(resident_meter *meter);

/* 0 if the kernel does not say. */
uint64_t anonymous_resident_bytes(void);
uint64_t page_faults(void);

#endif
