/* The libFuzzer target for the trace reader that $READER names. Besides crashes it finds errors
 * that do not name the file, and traces that change when they are saved and read again. */
#include "support/files.h"
#include "support/memory.h"
#include "workloads/formats/hlt.h"

#include <endian.h>
#include <stdlib.h>
#include <zlib.h>

#define FILE_NAME "fuzzed"
#define require(condition) ((condition) ? (void)0 : fail(#condition))

int LLVMFuzzerInitialize(int *count, char ***words);
int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size);

static const trace_format *target; /* NULL: whichever the content tells */

static _Noreturn void fail(const char *what) {
    tell_user("this does not hold: %s", what);
    abort();
}

int LLVMFuzzerInitialize(int *count, char ***words) {
    (void)count, (void)words;
    const char *name = getenv("READER");
    if (!name || strcmp(name, "any") == 0) return 0;
    for (const trace_format *const *format = trace_formats; *format; format++) {
        if (strcmp((*format)->name, name) == 0) target = *format;
    }
    if (!target) give_up("READER=%s: there is no such reader", name);
    return 0;
}

/* Otherwise nearly every mutation of a .hlt file would stop at a checksum. */
static void repair_checksums(uint8_t *bytes, size_t size) {
    uint32_t word;
    for (size_t at = strlen(HLT_SIGNATURE) + 1; at + sizeof word <= size; at += sizeof word) {
        memcpy(&word, bytes + at, sizeof word);
        at += sizeof word + le32toh(word);
        if (at + sizeof word > size) return;
        word = htole32((uint32_t)crc32_z(0, bytes, at));
        memcpy(bytes + at, &word, sizeof word);
    }
}

static bool read_bytes(void *bytes, size_t size, const trace_format *format, trace *t) {
    FILE *stream = fmemopen(bytes, size, "r");
    require(stream);
    word_list warnings = {0};
    problem why = {""};
    bool is_read = trace_read_stream(stream, FILE_NAME, format, t, &warnings, &why);
    require(is_read || strncmp(why.text, FILE_NAME ":", strlen(FILE_NAME ":")) == 0);
    free_list(warnings.items);
    fclose(stream);
    return is_read;
}

static bool is_same_text(const char *a, const char *b) {
    return a && b ? strcmp(a, b) == 0 : a == b;
}

static void require_same(const trace *a, const trace *b) {
    require(trace_hash(a) == trace_hash(b) && a->weight == b->weight);
    require(a->setup.has_capacity == b->setup.has_capacity);
    require(a->setup.capacity == b->setup.capacity);
    require(is_same_text(a->setup.allocator, b->setup.allocator));
    require(is_same_text(a->setup.options, b->setup.options));
    require(is_same_text(a->setup.ignored, b->setup.ignored));
}

static void save_and_read(const trace *t, const trace_format *format) {
    char *bytes = NULL;
    size_t size = 0;
    FILE *stream = open_memstream(&bytes, &size);
    word_list losses = {0};
    problem why;
    require(format->write(t, stream, &losses, &why));
    fclose(stream);

    trace again;
    require(read_bytes(bytes, size, NULL, &again));
    require(again.totals.ops == t->totals.ops);
    if (losses.count == 0) require_same(t, &again);
    trace_free(&again);
    free_list(losses.items);
    free(bytes);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size) {
    uint8_t *bytes = memcpy(new_array(size, 1), data, size);
    if (target == &hlt_format) repair_checksums(bytes, size);
    trace t;
    if (read_bytes(bytes, size, target, &t)) {
        save_and_read(&t, &text_format);
        save_and_read(&t, &rep_format);
        if (size % 64 == 0) save_and_read(&t, &hlt_format); /* setting zstd up is slow */
        trace_free(&t);
    }
    free(bytes);
    return 0;
}
