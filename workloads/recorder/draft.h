/* A trace that is packed into .hlt form, in memory, as it is built. A recording then holds under a
 * byte for each operation, and has next to nothing left to do when the program ends. */
#ifndef WORKLOADS_RECORDER_DRAFT_H
#define WORKLOADS_RECORDER_DRAFT_H

#include "workloads/builder.h"
#include "workloads/formats/hlt.h"

/* Starts as {0}, and must not move. */
typedef struct {
    hlt_writer *writer;
    FILE *stream;
    char *bytes;
    size_t length;
} draft;

/* Takes the builder's operations, if there are enough to pack well. Its slots and totals stay. */
void draft_keep_up(draft *d, trace_builder *builder);

/* Takes the rest, and writes the file in the format of its extension, or else as .hlt. */
bool draft_save(draft *d, trace_builder *builder, const char *path, problem *why);

void draft_free(draft *d);

#endif
