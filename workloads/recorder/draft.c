#include "workloads/recorder/draft.h"

#include "support/files.h"
#include "workloads/formats/trace_file.h"

#include <stdlib.h>
#include <strings.h>

enum { PIECE_OPS = 1 << 15 };

static void pack(draft *d, trace_builder *builder) {
    if (!d->stream) {
        d->stream = open_memstream(&d->bytes, &d->length);
        if (!d->stream) give_up("out of memory");
        d->writer = hlt_begin(d->stream);
    }
    hlt_append(d->writer, &builder->built);
    builder->built.length = 0;
}

void draft_keep_up(draft *d, trace_builder *builder) {
    if (builder->built.length >= PIECE_OPS) pack(d, builder);
}

static void stop_packing(draft *d) {
    if (d->writer) hlt_end(d->writer);
    d->writer = NULL;
}

static bool is_for_another_format(const char *path) {
    problem unknown_extension;
    return trace_can_write(path, NULL, &unknown_extension) &&
           strcasecmp(strrchr(path, '.'), ".hlt") != 0;
}

static bool save_converted(draft *d, const char *path, problem *why) {
    FILE *packed = fmemopen(d->bytes, d->length, "rb");
    if (!packed) give_up("out of memory");
    trace t;
    word_list warnings = {0};
    bool is_saved = trace_read_stream(packed, path, &hlt_format, &t, &warnings, why) &&
                    trace_write_file(&t, path, NULL, why);
    free_list(warnings.items);
    trace_free(&t);
    fclose(packed);
    return is_saved;
}

bool draft_save(draft *d, trace_builder *builder, const char *path, problem *why) {
    pack(d, builder);
    stop_packing(d);
    if (fflush(d->stream) != 0 || ferror(d->stream)) return refuse(why, "%s: out of memory", path);
    if (is_for_another_format(path)) return save_converted(d, path, why);

    new_file file;
    if (!new_file_open(&file, path, why)) return false;
    fwrite(d->bytes, 1, d->length, file.stream);
    return new_file_commit(&file, why);
}

void draft_free(draft *d) {
    stop_packing(d);
    if (d->stream) fclose(d->stream);
    free(d->bytes);
    *d = (draft){0};
}
