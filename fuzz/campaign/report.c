#include "fuzz/campaign/report.h"

#include "support/files.h"
#include "workloads/formats/trace_file.h"

#include <inttypes.h>
#include <stdlib.h>
#include <string.h>

enum { MOST_LINES_SHOWN = 24 };

static void print_operations(FILE *out, const failure *f) {
    const trace *t = &f->t;
    size_t first = t->length - smaller_of(t->length, MOST_LINES_SHOWN);
    fprintf(out, "  in an arena of %" PRIu64 " bytes%s%s%s\n", t->setup.capacity,
            t->setup.options ? ", with the options " : "", t->setup.options ? t->setup.options : "",
            t->length ? ":" : ", before any operation");
    if (first > 0) fprintf(out, "           (%zu earlier operations)\n", first);
    for (size_t i = first; i < t->length; i++) {
        fprintf(out, "  %c %5zu  %s\n", i + 1 == f->op_number ? '>' : ' ', i + 1,
                op_as_line(t->ops[i]).text);
    }
}

static void print_report(FILE *out, const campaign *run, const failure *f, const char *stem) {
    fprintf(out, "%s: %s\n", run->who->label, f->detail);
    if (f->writer[0]) fprintf(out, "  that byte was touched %s\n", f->writer);
    if (!f->repeats) {
        fputs("  This did not repeat in a new process: does the allocator depend on addresses, on\n"
              "  the time, or on memory from malloc?\n",
              out);
    }
    print_operations(out, f);
    char *trace_path = format_text("%s.trace", stem);
    char *replay =
        quoted_for_shell((char *[]){"heaplab", "check", "-a", (char *)run->spec, trace_path, NULL});
    fprintf(out, "  replay:     %s\n  reproducer: %s.c\n", replay, stem);
    free(replay);
    free(trace_path);
}

static bool write_words(const campaign *run, const failure *f, const char *stem, const char *path,
                        problem *why) {
    new_file file;
    if (!new_file_open(&file, path, why)) return false;
    print_report(file.stream, run, f, stem);
    return new_file_commit(&file, why);
}

/* The next user of a separate corpus has no sight of these findings. It must meet this one again,
 * or an allocator that nobody has fixed could pass by luck. */
static bool keep_for_next_time(const campaign *run, uint64_t signature, problem *why) {
    const fuzz_sheet *sheet = run->sheet;
    if (sheet->input_size == 0 || strcmp(run->folder, run->corpus_home) == 0) return true;
    char *path = format_text("%s/finding-%016" PRIx64, run->corpus, signature);
    bool ok = write_file(path, sheet->input, sheet->input_size, why);
    free(path);
    return ok;
}

bool report_failure(const campaign *run, const failure *f, uint64_t signature, problem *why) {
    enum { WORDS, TRACE, PROGRAM, INPUT };
    static const char *const suffixes[] = {"txt", "trace", "c", "input"};
    char *folder = format_text("%s/findings", run->folder);
    char *stem =
        format_text("%s/%s-%06" PRIx64, folder, invariant_name(f->found.broken), signature >> 40);
    word_list paths = {0};
    for (size_t i = 0; i < LENGTH_OF(suffixes); i++) add_word(&paths, "%s.%s", stem, suffixes[i]);

    const fuzz_sheet *sheet = run->sheet;
    print_report(run->plan->reports, run, f, stem);
    fputc('\n', run->plan->reports);
    fflush(run->plan->reports);
    bool ok = make_folders(folder, why) && write_words(run, f, stem, paths.items[WORDS], why) &&
              trace_write_file(&f->t, paths.items[TRACE], NULL, why) &&
              write_reproducer(run, f, paths.items[PROGRAM], why) &&
              (sheet->input_size == 0 ||
               write_file(paths.items[INPUT], sheet->input, sheet->input_size, why));
    ok = ok && keep_for_next_time(run, signature, why);
    free_list(paths.items);
    free(stem);
    free(folder);
    return ok;
}
