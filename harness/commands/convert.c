/* heaplab convert: saves any workload as a trace file. */
#include "harness/command.h"

#include "harness/adversary.h"
#include "workloads/formats/trace_file.h"

#include <stdlib.h>
#include <string.h>

static int convert(const invocation *call, problem *why) {
    if (!require_arguments(call, "workload", 1, 1, why) ||
        !require_arguments(call, "output", 1, 1, why)) {
        return EXIT_BAD_INPUT;
    }
    const char *path = flag_text(call, "output", NULL);
    const char *format = flag_text(call, "to", strcmp(path, "-") == 0 ? "trace" : NULL);
    if (!trace_can_write(path, format, why)) return EXIT_BAD_INPUT;

    trace t;
    const char *name = flag_text(call, "workload", NULL);
    if (!load_workload_or_adversary(name, NULL, &t, why)) return EXIT_BAD_INPUT;
    bool is_written = trace_write_file(&t, path, format, why);
    trace_free(&t);
    return is_written ? EXIT_SUCCESS : EXIT_BAD_INPUT;
}

static const flag flags[] = {
    {"output", 'o', "FILE", "the file to write, or - for standard output"},
    {"to", 0, "FORMAT", "hlt, trace or rep (default: FILE's extension; trace for -)"},
    {0},
};

const command convert_command = {
    .name = "convert",
    .usage = "WORKLOAD -o FILE",
    .summary = "Save a workload as a .hlt, .trace or .rep file.",
    .details = "A .hlt file is small and quick to load. A .trace file is text, to read and edit.\n"
               "Both keep everything. A .rep file is for malloc-lab drivers; a warning says what\n"
               "it cannot keep.\n\n"
               "WORKLOAD may also be a CS107 script, an interval CSV, or a log of mtrace,\n"
               "valgrind --trace-malloc=yes or heaptrack, plain or compressed by gzip or zstd.",
    .example = "heaplab convert steady:live=1000,ops=100000 -o steady.rep",
    .flags = flags,
    .operand = "workload",
    .execute = convert,
};
