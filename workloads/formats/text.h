/* The .trace format, the text twin of .hlt:
 *
 *   heaplab-trace 1
 *   capacity 65536
 *   begin
 *   alloc b0 24
 *   aligned b1 100 align=64 thread=1
 *   realloc b0 70000 failed
 *   free b0
 *   end
 *
 * Each line stands alone, so that any line can be quoted, moved or deleted. */
#ifndef WORKLOADS_FORMATS_TEXT_H
#define WORKLOADS_FORMATS_TEXT_H

#include "workloads/formats/format.h"

#define TEXT_SIGNATURE "heaplab-trace"

enum { TEXT_VERSION = 1 };

extern const char *const op_verbs[OP_KIND_COUNT];

bool text_write(const trace *t, FILE *out, word_list *losses, problem *why);

#endif
