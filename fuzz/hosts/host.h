/* A host is a program that can load an instrumented plug-in. `heaplab` links each on first use,
 * from its file here, hooks.c, and for an engine entry.c. */
#ifndef FUZZ_HOSTS_HOST_H
#define FUZZ_HOSTS_HOST_H

#include "fuzz/decoder/decoder.h"

/* For each edge of the plug-in's code, a count and an address. A prebuilt one has none. */
typedef struct {
    const char *code;
    uintptr_t flags;
} edge_place;

extern const edge_place *edge_places;
extern uint8_t *edge_counters;
extern size_t edge_count;

/* From the engine's file: where the decoder's flags go, and a call after each input. */
extern uint8_t behaviours[BEHAVIOURS];
void tell_engine_of_coverage(void);

#endif
