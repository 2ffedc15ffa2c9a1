/* Chooses the format in which a file is read or written. */
#include "workloads/formats/trace_file.h"

#include "support/files.h"
#include "support/memory.h"
#include "workloads/formats/format.h"

#include <errno.h>
#include <strings.h>
#include <unistd.h>

/* How much of a text is looked at to tell its format. */
#define OPENING_BYTES (256 * KIB)

/* A traced program's output, or a table's title, may look like the first line of a .rep file. */
const trace_format *const trace_formats[] = {
    &hlt_format,       &text_format,   &valgrind_format,
    &heaptrack_format, &mtrace_format, &interval_format,
    &rep_format,       &script_format, NULL,
};

static const trace_format *binary_format_of(input *in) {
    for (const trace_format *const *format = trace_formats; *format; format++) {
        const char *signature = (*format)->signature;
        if (signature && input_starts_with(in, signature, strlen(signature))) return *format;
    }
    return NULL;
}

static bool opens_like(span text, const trace_format *format) {
    for (size_t seen = 0; seen < format->telling_lines && !span_is_empty(text);) {
        span line = cut_line(&text);
        if (span_is_empty(line)) continue;
        if (format->is_told_by(line)) return true;
        seen += !only_comment_left(line);
    }
    return false;
}

static const trace_format *text_format_of(span opening) {
    for (const trace_format *const *format = trace_formats; *format; format++) {
        if (opens_like(opening, *format)) return *format;
    }
    return NULL;
}

static const char *packer_of(input *in) {
    static const struct {
        const char *signature, *name;
    } packers[] = {
        {"\xfd\x37zXZ", "xz"},
        {"BZh", "bzip2"},
        {"\x04\x22\x4d\x18", "lz4"},
        {"PK\x03\x04", "zip (as spreadsheets are, until saved as CSV)"},
    };
    for (size_t i = 0; i < LENGTH_OF(packers); i++) {
        const char *signature = packers[i].signature;
        if (input_starts_with(in, signature, strlen(signature))) return packers[i].name;
    }
    return NULL;
}

static bool refuse_unknown_format(reader *r) {
    const char *packer = packer_of(r->in);
    if (packer) return reader_fail(r, "unpack the file first: it is packed with %s", packer);

    span line;
    while (reader_next_line(r, &line)) {
        if (only_comment_left(line)) continue;
        return reader_fail(r,
                           "unknown format: \"%s\" does not begin a .hlt, .trace or .rep file, a "
                           "script, an interval CSV, or a log of mtrace, valgrind or heaptrack",
                           excerpt_of(line).text);
    }
    return reader_fail(r, "the file is empty%s", r->line_number ? " of operations" : "");
}

static void read_in_format(reader *r, const trace_format *format) {
    if (!format) format = binary_format_of(r->in);
    if (!format || !format->signature) {
        r->in = input_as_utf8(r->in);
        span opening = reader_look_ahead(r, OPENING_BYTES);
        if (!format) format = text_format_of(opening);
    }
    if (format) {
        format->read(r);
    } else {
        refuse_unknown_format(r);
    }
}

bool trace_read_stream(FILE *stream, const char *name, const trace_format *format, trace *t,
                       word_list *warnings, problem *why) {
    reader r = {.name = name, .builder = builder_new(), .warnings = warnings, .why = why};
    r.in = input_decompressed(input_from_stream(stream));
    read_in_format(&r, format);
    bool is_sound = reader_is_sound(&r);
    input_close(r.in);
    if (is_sound) return builder_finish(&r.builder, t, why) || refuse_at(why, "%s", name);

    builder_abandon(&r.builder);
    *t = (trace){0};
    return false;
}

static bool is_standard_stream(const char *path) {
    return strcmp(path, "-") == 0;
}

bool trace_read_file(const char *path, trace *t, problem *why) {
    FILE *stream = is_standard_stream(path) ? stdin : fopen(path, "rbe");
    if (!stream) return refuse(why, "%s: cannot read: %s", path, strerror(errno));

    word_list warnings = {0};
    const char *name = stream == stdin ? "standard input" : path;
    bool is_read = trace_read_stream(stream, name, NULL, t, &warnings, why);
    for (size_t i = 0; is_read && i < warnings.count; i++) tell_user("%s", warnings.items[i]);
    free_list(warnings.items);
    if (stream != stdin) fclose(stream);
    return is_read;
}

static const trace_format *format_to_write(const char *path, const char *name, problem *why) {
    const char *dot = strrchr(path, '.');
    const char *wanted = name ? name : dot ? dot + 1 : "";
    for (const trace_format *const *format = trace_formats; *format; format++) {
        if ((*format)->write && strcasecmp((*format)->name, wanted) == 0) return *format;
    }
    if (name) {
        problem_describe(why, "cannot write \"%s\": the formats are hlt, trace and rep", name);
    } else {
        problem_describe(why, "%s: the name must end in .hlt, .trace or .rep", path);
    }
    return NULL;
}

bool trace_can_write(const char *path, const char *format, problem *why) {
    return format_to_write(path, format, why) != NULL;
}

static bool write_standard_output(const trace *t, const trace_format *format, word_list *losses,
                                  problem *why) {
    if (format->signature && isatty(STDOUT_FILENO)) {
        return refuse(why, "a .%s file is binary, and standard output is a terminal", format->name);
    }
    if (!format->write(t, stdout, losses, why)) return false;
    return (fflush(stdout) == 0 && !ferror(stdout)) ||
           refuse(why, "standard output: cannot write: %s", strerror(errno));
}

static bool write_path(const trace *t, const char *path, const trace_format *format,
                       word_list *losses, problem *why) {
    new_file file;
    if (!new_file_open(&file, path, why)) return false;
    if (format->write(t, file.stream, losses, why)) return new_file_commit(&file, why);
    new_file_abandon(&file);
    return refuse_at(why, "%s", path);
}

bool trace_write_file(const trace *t, const char *path, const char *format, problem *why) {
    const trace_format *chosen = format_to_write(path, format, why);
    if (!chosen) return false;

    word_list losses = {0};
    bool is_written = is_standard_stream(path) ? write_standard_output(t, chosen, &losses, why)
                                               : write_path(t, path, chosen, &losses, why);
    for (size_t i = 0; is_written && i < losses.count; i++) {
        tell_user("%s: warning: a .%s file cannot keep %s", path, chosen->name, losses.items[i]);
    }
    free_list(losses.items);
    return is_written;
}
