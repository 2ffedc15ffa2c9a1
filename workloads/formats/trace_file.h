/* Traces in files. docs/trace-formats.md describes the formats. */
#ifndef WORKLOADS_FORMATS_TRACE_FILE_H
#define WORKLOADS_FORMATS_TRACE_FILE_H

#include "workloads/trace.h"

/* Tells the format by the content, and the user of any warnings. "-" is standard input. */
bool trace_read_file(const char *path, trace *t, problem *why);

/* `format` is "hlt", "trace" or "rep", or NULL to go by the path's extension. Tells the user what
 * the format cannot keep. A failure leaves an older file as it was. "-" is standard output. */
bool trace_write_file(const trace *t, const char *path, const char *format, problem *why);

/* Whether trace_write_file would know which format to write. */
bool trace_can_write(const char *path, const char *format, problem *why);

/* One operation as a line of a .trace file, without the newline: "realloc b3 48". */
typedef struct {
    char text[96];
} op_line;

op_line op_as_line(trace_op op);

#endif
