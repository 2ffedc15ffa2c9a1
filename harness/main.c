/* The command line: finds the command, parses its flags and reports what went wrong. */
#include "harness/command.h"
#include "harness/help/completion.h"
#include "harness/help/manual.h"
#include "harness/machine_lock.h"
#include "harness/provenance.h"
#include "harness/run_folder.h"
#include "harness/version.h"
#include "harness/worker.h"

#include <errno.h>
#include <fcntl.h>
#include <signal.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

static void print_overview(FILE *out) {
    fputs("heaplab " TAGLINE ".\n\n"
          "usage: heaplab COMMAND [--help] ...\n"
          "       heaplab --version\n\n",
          out);
    for (const command *const *each = commands; *each; each++) {
        fprintf(out, "  %-16s%s\n", (*each)->name, (*each)->summary);
    }
    fputs("\nExit status: 0 for success, 1 for a finding, 2 for bad usage, bad input or a missing "
          "tool.\n",
          out);
}

static void print_version(void) {
    json_t *build = describe_build();
    const char *commit = json_string_value(json_object_get(build, "commit"));
    printf("heaplab " HEAPLAB_VERSION "\ncommit %s\n", commit ? commit : "unknown");
    json_decref(build);
}

/* False if the words are a command's instead. */
static bool describe_self(char **words) {
    if (!strcmp(words[0], "--help") || !strcmp(words[0], "-h") || !strcmp(words[0], "help")) {
        const command *topic = words[1] ? find_command(words[1]) : NULL;
        topic ? print_help(topic, stdout) : print_overview(stdout);
    } else if (!strcmp(words[0], "--version")) {
        print_version();
    } else if (!strcmp(words[0], "--manual")) {
        print_manual(stdout);
    } else if (!strcmp(words[0], "--complete")) {
        print_completions(words[1] ? words[1] : "", stdout);
    } else {
        return false;
    }
    return true;
}

static int execute_into_folder(invocation *call, problem *why) {
    if (call->command->is_stage) lock_machine(MACHINE_SHARED);
    const flag *output = find_flag(call->command, "output");
    const char *path = flag_text(call, "output", NULL);
    if (!path || !call->command->is_stage || strcmp(output->value, "RUN") != 0) {
        return call->command->execute(call, why);
    }
    call->run = run_folder_new(path, why);
    if (!call->run) return EXIT_BAD_INPUT;
    run_note_stage(call->run, call);
    return run_folder_finish(call->run, call->command->execute(call, why), why);
}

static int execute(const command *chosen, char **words) {
    invocation call = {.command = chosen};
    problem why = {""};
    int status = EXIT_BAD_INPUT;
    bool parsed = invocation_parse(&call, words, &why);
    if (parsed && flag_is_set(&call, "help")) {
        print_help(chosen, stdout);
        status = EXIT_SUCCESS;
    } else if (parsed) {
        status = execute_into_folder(&call, &why);
    }
    if (status == EXIT_BAD_INPUT && why.text[0]) tell_user("%s", why.text);
    free(call.arguments);
    return status;
}

static int dispatch(char **words) {
    if (!words[0]) {
        print_overview(stderr);
        return EXIT_BAD_INPUT;
    }
    if (describe_self(words)) return EXIT_SUCCESS;
    const command *chosen = find_command(words[0]);
    if (!chosen) give_up("unknown command '%s'; see heaplab --help", words[0]);
    return execute(chosen, words + 1);
}

/* Or the next file opened would take a closed stream's number, and be written to as that stream.
 * Standard input and output still fail, and a program that is started finds them closed. */
static void reserve_closed_streams(void) {
    for (int stream = STDIN_FILENO; stream <= STDERR_FILENO; stream++) {
        if (fcntl(stream, F_GETFD) >= 0) continue;
        open("/dev/null", (stream == STDOUT_FILENO ? O_RDONLY : O_WRONLY) | O_CLOEXEC);
    }
}

int main(int argc, char **argv) {
    if (argc == 3 && strcmp(argv[1], WORKER_FLAG) == 0) {
        int worker_status = worker_main(argv[2]);
        fflush(NULL);
        _exit(worker_status); /* no exit handler may run on a heap that could be corrupt */
    }
    reserve_closed_streams();
    signal(SIGCHLD, SIG_DFL); /* if it were ignored, no child's status could be read */
    int status = dispatch(argv + (argc > 0));
    if (fflush(stdout) != 0 || ferror(stdout)) give_up("standard output: %s", strerror(errno));
    return status;
}
