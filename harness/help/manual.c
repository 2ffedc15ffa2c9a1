#include "harness/help/manual.h"

#include "harness/command.h"
#include "harness/version.h"

#include <string.h>

typedef struct {
    const char *term, *meaning;
} definition;

static const definition allocator_forms[] = {
    {"explicit:fit=best,order=address", "a built-in, with options after the colon"},
    {"./mine.c, ./mine.cpp, ./mine.plugin, ./mine.so",
     "a plug-in; source is compiled on the fly, with heaplab.h on the include path"},
    {"system:NAME, system:/path/lib.so", "a peer, such as glibc, or any malloc replacement"},
    {0},
};

static const definition workload_forms[] = {
    {"./mine.hlt", "a trace file, or - for standard input"},
    {"sqlite", "a shipped trace of a real program"},
    {"steady:live=1000,seed=2", "a generator, with options after the colon"},
    {0},
};

static const definition exit_statuses[] = {
    {"0", "success"},
    {"1", "a finding: corruption, a crash or a regression"},
    {"2", "bad usage, bad input, a missing tool or a broken run"},
    {0},
};

static const definition variables[] = {
    {"CC", "the compiler for a plug-in that is to be timed (default: cc)"},
    {"HEAPLAB_LOCK", "the file that keeps a suite's timing apart from other heaplab commands\n"
                     "(default: /tmp/heaplab.lock; empty for none)"},
    {"TMPDIR", "where scratch files go (default: /tmp)"},
    {"XDG_CACHE_HOME", "holds heaplab/, for what is slow to build (default: ~/.cache)"},
    {0},
};

static const definition files[] = {
    {"./results/", "runs and fuzzing corpora, unless -o names another place"},
    {"PREFIX/include/heaplab.h", "the allocator ABI; see pkg-config --cflags heaplab"},
    {"PREFIX/share/heaplab/", "example allocators, suites, traces and plot scripts, to copy"},
    {"PREFIX/share/doc/heaplab/", "the full manual, which starts at README.md"},
    {0},
};

/* Roff would make a hyphen of a minus and curl the quotes, so that a command could not be pasted.
 */
static void print_escaped(const char *text, FILE *out) {
    static const char special[] = "\\-'\"`^~";
    static const char *const escapes[] = {"\\e",   "\\-",   "\\(aq", "\\(dq",
                                          "\\(ga", "\\(ha", "\\(ti"};
    for (const char *c = text; *c; c++) {
        const char *found = strchr(special, *c);
        if (*c == '.' && (c == text || c[-1] == '\n')) fputs("\\&", out);
        found ? fputs(escapes[found - special], out) : fputc(*c, out);
    }
}

static void print_between(const char *before, const char *text, const char *after, FILE *out) {
    fputs(before, out);
    print_escaped(text, out);
    fputs(after, out);
}

static void print_definitions(const char *heading, const definition *list, FILE *out) {
    fprintf(out, ".SH %s\n", heading);
    for (; list->term; list++) {
        print_between(".TP\n\\fB", list->term, "\\fR\n", out);
        print_between("", list->meaning, "\n", out);
    }
}

static void print_flag(const flag *subject, FILE *out) {
    fputs(".TP\n", out);
    if (subject->letter) fprintf(out, "\\fB\\-%c\\fR, ", subject->letter);
    print_between("\\fB\\-\\-", subject->name, "\\fR", out);
    if (subject->value) print_between(" \\fI", subject->value, "\\fR", out);
    print_between("\n", subject->help, "\n", out);
}

static void print_command(const command *subject, FILE *out) {
    print_between(".SS ", subject->name, "\n", out);
    print_between("\\fBheaplab ", subject->name, "\\fR", out);
    print_between(" ", subject->usage, "\n", out);
    print_between(".PP\n", subject->summary, "\n", out);
    if (subject->details) print_between("", subject->details, "\n", out);
    for (const flag *each = subject->flags; each && each->name; each++) print_flag(each, out);
    print_between(".PP\nExample: \\fB", subject->example, "\\fR\n", out);
}

void print_manual(FILE *out) {
    fputs(".TH HEAPLAB 1 \"\" \"heaplab " HEAPLAB_VERSION "\" \"User Commands\"\n"
          ".nh\n.ad l\n"
          ".SH NAME\n"
          "heaplab \\- " TAGLINE "\n"
          ".SH SYNOPSIS\n"
          "\\fBheaplab\\fR \\fICOMMAND\\fR [\\fB\\-\\-help\\fR] ...\n.br\n"
          "\\fBheaplab \\-\\-help\\fR | \\fB\\-\\-version\\fR\n"
          ".SH DESCRIPTION\n"
          "Textbook allocators, garbage collectors, production mallocs and your own code share\n"
          "one ABI, and run on the same recorded and synthetic workloads.\n"
          "Results go to standard output, and messages to standard error.\n"
          "\\fBheaplab list\\fR shows every allocator and workload, with its options.\n",
          out);
    print_definitions("ALLOCATORS", allocator_forms, out);
    print_definitions("WORKLOADS", workload_forms, out);
    fputs(".SH COMMANDS\n", out);
    for (const command *const *each = commands; *each; each++) print_command(*each, out);
    print_definitions("EXIT STATUS", exit_statuses, out);
    fputs(".PP\n\\fBrecord\\fR and \\fBexec\\fR pass on the status of the program.\n", out);
    print_definitions("ENVIRONMENT", variables, out);
    print_definitions("FILES", files, out);
    fputs(".SH SEE ALSO\n\\fBmalloc\\fR(3), \\fBgnuplot\\fR(1), \\fBhyperfine\\fR(1)\n", out);
}
