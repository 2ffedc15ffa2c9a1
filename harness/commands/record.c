/* heaplab record: traces the calls that a real program makes to malloc and its kin. */
#include "harness/command.h"
#include "harness/linkage.h"
#include "harness/program.h"
#include "support/files.h"
#include "workloads/recorder/recording.h"

#include <stdlib.h>
#include <sys/prctl.h>
#include <sys/wait.h>

/* Orphans come to this process once it is a subreaper, so having no child means that all ended. */
static bool has_descendants(void) {
    pid_t ended;
    while ((ended = waitpid(-1, NULL, WNOHANG)) > 0) continue;
    return ended == 0;
}

static void attend_program(recording *r, program *p, bool waits_for_all) {
    r->first_pid = p->pid;
    while (!program_has_ended(p)) recording_attend(r);
    r->first_pid_has_ended = true;
    while (waits_for_all && !program_stop_was_asked() && has_descendants()) recording_attend(r);
}

static void explain_absence(const char *name) {
    problem cause = {"it did not load the recorder, or ran as another user or in a container"};
    accepts_preload(name, &cause);
    tell_user("%s was not recorded: %s", name, cause.text);
}

static void explain_gaps(const recording_gaps *gaps, const char *first_name) {
    bool first_is_explained = gaps->first_was_seen;
    for (size_t i = 0; i < gaps->absent_count; i++) {
        explain_absence(gaps->absent[i].program);
        first_is_explained |= gaps->absent[i].is_first;
    }
    if (gaps->processes_missed) {
        tell_user("%u processes were not recorded: they could get no shared memory",
                  gaps->processes_missed);
    } else if (!first_is_explained) {
        explain_absence(first_name);
    }
}

static int record(char *const *arguments, outputs *files, bool waits_for_all, problem *why) {
    recording r;
    if (!recording_begin(&r, files, why)) return EXIT_BAD_INPUT;
    if (waits_for_all) prctl(PR_SET_CHILD_SUBREAPER, 1);

    program p;
    char *library = shipped_path("build/recorder.so");
    bool started =
        program_start(&p, arguments, (char *[]){library, NULL}, (char *[]){r.setting, NULL}, why);
    free(library);
    if (started) attend_program(&r, &p, waits_for_all);

    recording_gaps gaps;
    recording_end(&r, &gaps);
    bool all_saved = outputs_finish(files);
    if (!started) return EXIT_BAD_INPUT;
    explain_gaps(&gaps, arguments[0]);
    return all_saved && gaps.first_was_seen ? program_pass_on_status(&p) : EXIT_BAD_INPUT;
}

static int execute(const invocation *call, problem *why) {
    outputs files;
    if (!require_arguments(call, "output", 1, 1, why) ||
        !require_arguments(call, "command", 1, SIZE_MAX, why) ||
        !outputs_prepare(&files, flag_text(call, "output", ""), flag_is_set(call, "quiet"), why)) {
        return EXIT_BAD_INPUT;
    }
    char **arguments = program_arguments(call);
    int status = record(arguments, &files, flag_is_set(call, "wait"), why);
    free_list(arguments);
    return status;
}

static const flag flags[] = {
    {"output", 'o', "FILE", "the first process's trace: .hlt (the default), .trace or .rep"},
    {"wait", 0, NULL, "go on until processes that outlive the first have ended too"},
    {"quiet", 'q', NULL, "print only warnings and errors"},
    {0},
};

const command record_command = {
    .name = "record",
    .usage = "-o FILE [--wait] [-q] -- COMMAND...",
    .summary = "Trace the allocations of a real program.",
    .details = "Other processes that it starts go beside FILE: for x.hlt, to x.PROGRAM.N.hlt.\n"
               "The program's input, output and exit status are its own; the status is 2 if it\n"
               "cannot be recorded or a trace cannot be saved.",
    .example = "heaplab record -o listing.hlt -- ls -lR /usr/include",
    .flags = flags,
    .operand = "command",
    .runs_a_program = true,
    .execute = execute,
};
