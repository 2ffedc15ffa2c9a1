/* A trace format: how it is told from the others, read, and perhaps written. */
#ifndef WORKLOADS_FORMATS_FORMAT_H
#define WORKLOADS_FORMATS_FORMAT_H

#include "workloads/formats/reader.h"

typedef struct {
    const char *name; /* for one that can be written, also the extension */

    /* A binary format is told by its first bytes. A text format is told by one of its first
     * `telling_lines` lines, not counting blank ones and comments. */
    const char *signature;
    bool (*is_told_by)(span line);
    size_t telling_lines;

    /* Feeds the reader's builder, and reports a failure through the reader. */
    void (*read)(reader *r);

    /* May be NULL. Names in `losses` what the format cannot keep. The caller checks the stream. */
    bool (*write)(const trace *t, FILE *out, word_list *losses, problem *why);
} trace_format;

extern const trace_format hlt_format, text_format, rep_format, script_format;
extern const trace_format mtrace_format, valgrind_format, heaptrack_format, interval_format;

/* In the order in which they are tried; ends with NULL. */
extern const trace_format *const trace_formats[];

/* Reads a stream in the given format, or in whichever it has if that is NULL. */
bool trace_read_stream(FILE *stream, const char *name, const trace_format *format, trace *t,
                       word_list *warnings, problem *why);

#endif
