/* What the reader of each format works with: the input, line by line for text; the trace being
 * built; and errors and warnings that say where they arose. */
#ifndef WORKLOADS_FORMATS_READER_H
#define WORKLOADS_FORMATS_READER_H

#include "support/tools.h"
#include "workloads/builder.h"
#include "workloads/formats/input.h"
#include "workloads/formats/span.h"

#define MAX_LINE_BYTES (UINT64_C(16) << 20)

/* Text must earn its length, or a bomb of blank lines would be read up to INPUT_MAX_BYTES. */
#define FREE_TEXT_BYTES (UINT64_C(256) << 20)
#define TEXT_BYTES_PER_OP 1024

/* Real logs hold an operation or two for each compressed byte. A bomb of valid operations holds
 * hundreds, and would otherwise fill gigabytes on its way to TRACE_MAX_OPS. */
#define FREE_OPS UINT64_C(20000000)
#define OPS_PER_STORED_BYTE 16

typedef struct {
    const char *name;
    input *in;
    uint64_t line_number;   /* of the last line taken; 0 in a binary file */
    const char *line_start; /* of that line, before its leading spaces */
    uint64_t ops_held;      /* read, but not yet given to the builder */
    trace_builder builder;
    word_list *warnings;
    problem *why;
    bool has_failed;
} reader;

/* The next line that is not blank, without its surrounding spaces; it lasts until the next call.
 * False at the end, and once the reader, its input or its builder has failed. */
bool reader_next_line(reader *r, span *line);

/* The same, passing over lines that hold only a # comment. */
bool reader_next_statement(reader *r, span *line);

/* At least `wanted` bytes of the text ahead, or all that is left. Nothing is consumed. */
span reader_look_ahead(reader *r, size_t wanted);

/* Cuts the first line off such text, as reader_next_line would. */
span cut_line(span *text);

/* The first failure is the one that is reported. These return false. */
bool reader_fail(reader *r, const char *format, ...) PRINTF_LIKE(2);
bool reader_expected(reader *r, const char *expected, span found);

/* Turns a failure of the input or the builder into the reader's. */
bool reader_is_sound(reader *r);

/* Something odd that a file may do many times, and that earns one warning. Starts as {0}. */
typedef struct {
    uint64_t count, first_line;
} oddity;

static inline void note_oddity(const reader *r, oddity *seen) {
    if (seen->count++ == 0) seen->first_line = r->line_number;
}

void warn_of_oddity(reader *r, oddity seen, const char *what);
void reader_warn(reader *r, const char *format, ...) PRINTF_LIKE(2);

/* The start of some text, fit to go in a message. */
typedef struct {
    char text[64];
} excerpt;

excerpt excerpt_of(span text);

#endif
