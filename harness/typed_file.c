#include "harness/typed_file.h"

#include "support/memory.h"
#include "workloads/formats/input.h"

#include <errno.h>
#include <stdlib.h>

#define LARGEST_FILE MIB

char *read_typed_file(const char *path, problem *why) {
    FILE *stream = fopen(path, "rbe");
    if (!stream) return problem_describe(why, "%s", strerror(errno)), NULL;
    input *in = input_as_utf8(input_from_stream(stream));
    if (input_starts_with(in, "\xef\xbb\xbf", 3)) input_skip(in, 3);
    size_t length = input_fill(in, LARGEST_FILE);
    char *text = format_text("%.*s", (int)length, (const char *)input_bytes(in));
    bool ok = !in->has_failed || refuse(why, "%s", in->failure.text);
    input_close(in);
    fclose(stream);
    ok = ok && ((length < LARGEST_FILE && strlen(text) == length) ||
                refuse(why, "expected a text file of under 1 MiB"));
    if (ok) return text;
    free(text);
    return NULL;
}

span take_typed_line(span *text) {
    span line = {text->at, text->at + strcspn(text->at, "\r\n")};
    text->at = line.end + (strncmp(line.end, "\r\n", 2) == 0 ? 2 : line.end < text->end);
    return line;
}

span without_comment(span line) {
    for (const char *c = line.at + 1; c < line.end; c++) {
        if (*c == '#' && is_space(c[-1])) return (span){line.at, c};
    }
    return line;
}

bool read_version_line(span line, const char *kind, int newest, problem *why) {
    char keyword[32];
    snprintf(keyword, sizeof keyword, "heaplab-%s", kind);
    uint64_t version;
    if (!take_keyword(&line, keyword) || !take_decimal(&line, &version) ||
        !only_comment_left(line)) {
        return refuse(why, "a %s starts with the line: %s %d", kind, keyword, newest);
    }
    return (version >= 1 && version <= (uint64_t)newest) ||
           refuse(why, "this heaplab reads %ss up to version %d", kind, newest);
}
