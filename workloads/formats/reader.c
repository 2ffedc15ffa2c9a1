#include "workloads/formats/reader.h"

#include "support/memory.h"

#include <endian.h>
#include <inttypes.h>
#include <stdarg.h>

static bool fail_here(reader *r, const char *cause) {
    if (r->has_failed) return false;
    r->has_failed = true;
    if (r->line_number == 0) return refuse(r->why, "%s: %s", r->name, cause);
    return refuse(r->why, "%s:%" PRIu64 ": %s", r->name, r->line_number, cause);
}

/* What looks wrong in the last bytes of a broken input is the input's fault. */
bool reader_fail(reader *r, const char *format, ...) {
    problem cause;
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(cause.text, sizeof cause.text, format, arguments);
    va_end(arguments);
    return reader_is_sound(r) && fail_here(r, cause.text);
}

bool reader_expected(reader *r, const char *expected, span found) {
    if (only_spaces_left(found)) return reader_fail(r, "expected %s, but the line ends", expected);
    return reader_fail(r, "expected %s, but found \"%s\"", expected,
                       excerpt_of(trimmed(found)).text);
}

bool reader_is_sound(reader *r) {
    if (r->builder.fault) return fail_here(r, r->builder.fault);
    if (r->in->has_failed) {
        r->line_number = 0; /* the input is ahead of the lines, and names its own place */
        return fail_here(r, r->in->failure.text);
    }
    return !r->has_failed;
}

void reader_warn(reader *r, const char *format, ...) {
    problem warning;
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(warning.text, sizeof warning.text, format, arguments);
    va_end(arguments);
    add_word(r->warnings, "%s: warning: %s", r->name, warning.text);
}

void warn_of_oddity(reader *r, oddity seen, const char *what) {
    if (seen.count == 0) return;
    add_word(r->warnings, "%s:%" PRIu64 ": warning: %s (%" PRIu64 " in all)", r->name,
             seen.first_line, what, seen.count);
}

excerpt excerpt_of(span text) {
    excerpt shown = {0};
    size_t length = smaller_of(span_length(text), sizeof shown.text - sizeof "...");
    for (size_t i = 0; i < length; i++) {
        bool is_printable = (text.at[i] >= ' ' && text.at[i] <= '~') || text.at[i] == '\t';
        shown.text[i] = (char)(is_printable ? text.at[i] : '?');
    }
    if (length < span_length(text)) memcpy(shown.text + length, "...", sizeof "...");
    return shown;
}

/* How many of 8 bytes come before one that may be a line break. Subtracting borrows from the top
 * bit of a small byte, and disturbs only the bytes after it. */
static inline size_t plain_bytes_at(const char *at) {
    const uint64_t each_byte = UINT64_MAX / 0xff;
    uint64_t word;
    memcpy(&word, at, sizeof word);
    word = le64toh(word);
    uint64_t small = (word - each_byte * ('\r' + 1)) & ~word & each_byte * 0x80;
    return small ? (size_t)__builtin_ctzll(small) / 8 : sizeof word;
}

static inline const char *end_of_line(span text) {
    for (size_t plain = 8; plain == 8 && span_length(text) >= 8; text.at += plain) {
        plain = plain_bytes_at(text.at);
    }
    while (text.at < text.end && *text.at != '\n' && *text.at != '\r') text.at++;
    return text.at;
}

/* Steps over LF, CR, CRLF, or the CR CR LF that converting a file twice leaves. */
static inline const char *past_line_break(span text) {
    if (span_is_empty(text)) return text.at;
    for (const char *at = text.at; at < text.end && at < text.at + 3; at++) {
        if (*at == '\n') return at + 1;
        if (*at != '\r') break;
    }
    return text.at + 1;
}

/* A byte-order mark can open any line, where files were joined. */
static inline span without_marks(span line) {
    static const char mark[] = "\xef\xbb\xbf";
    while (span_length(line) >= strlen(mark) && memcmp(line.at, mark, strlen(mark)) == 0) {
        line.at += strlen(mark);
    }
    return line;
}

static inline span cut_line_at(span *text, const char *end) {
    span line = {text->at, end};
    text->at = past_line_break((span){end, text->end});
    return without_marks(line);
}

span cut_line(span *text) {
    return trimmed(cut_line_at(text, end_of_line(*text)));
}

static span buffered_text(const input *in) {
    return (span){(const char *)input_bytes(in), (const char *)in->buffer + in->end};
}

/* Text pasted from a web page has no-break spaces, which become two plain ones. */
span reader_look_ahead(reader *r, size_t wanted) {
    input *in = r->in;
    input_fill(in, wanted);
    uint8_t *end = in->buffer + in->end;
    for (uint8_t *at = in->buffer + in->start; (at = memchr(at, 0xc2, (size_t)(end - at))); at++) {
        if (at + 1 < end && at[1] == 0xa0) at[0] = at[1] = ' ';
    }
    return buffered_text(in);
}

static uint64_t stored_bytes_read(const input *in) {
    while (in->below) in = in->below;
    return input_offset(in);
}

static bool is_within_limits(reader *r, size_t line_length) {
    if (line_length > MAX_LINE_BYTES) {
        r->line_number++;
        return reader_fail(r, "the line is longer than the limit of %" PRIu64 " MiB",
                           MAX_LINE_BYTES / MIB);
    }
    uint64_t ops = r->builder.built.length + r->ops_held;
    if (ops > FREE_OPS + OPS_PER_STORED_BYTE * stored_bytes_read(r->in)) {
        return reader_fail(r,
                           "the text passes the limit of %" PRIu64 " million operations plus %d "
                           "for each compressed byte; if it is meant to, unpack it first",
                           FREE_OPS / 1000000, OPS_PER_STORED_BYTE);
    }
    if (input_offset(r->in) <= FREE_TEXT_BYTES + TEXT_BYTES_PER_OP * ops) return true;
    return reader_fail(r, "the text passes the limit of %" PRIu64 " MiB plus %d bytes an operation",
                       FREE_TEXT_BYTES / MIB, TEXT_BYTES_PER_OP);
}

/* Buffers a whole line and its line break, and returns where the line ends. Doubling the text at
 * hand keeps a long line linear. */
static const char *buffer_line(reader *r) {
    for (size_t length = 0;;) {
        span text = buffered_text(r->in);
        const char *end = end_of_line((span){text.at + length, text.end});
        bool is_whole = text.end - end >= (ptrdiff_t)strlen("\r\r\n") || r->in->has_ended;
        length = (size_t)(end - text.at);
        if (is_whole && length <= MAX_LINE_BYTES) return end;
        if (!is_within_limits(r, length)) return NULL;
        reader_look_ahead(r, 2 * span_length(text) + 1);
    }
}

bool reader_next_line(reader *r, span *line) {
    while (reader_is_sound(r)) {
        const char *end = buffer_line(r);
        span text = buffered_text(r->in);
        if (!end || span_is_empty(text)) break;

        const char *start = text.at;
        span whole = cut_line_at(&text, end);
        r->line_start = whole.at;
        *line = trimmed(whole);
        input_skip(r->in, (size_t)(text.at - start));
        r->line_number++;
        if (!span_is_empty(*line)) return true;
    }
    return false;
}

bool reader_next_statement(reader *r, span *line) {
    while (reader_next_line(r, line)) {
        if (!only_comment_left(*line)) return true;
    }
    return false;
}
