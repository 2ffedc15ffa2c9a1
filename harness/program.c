#include "harness/program.h"

#include "harness/linkage.h"
#include "support/files.h"
#include "support/memory.h"
#include "support/tools.h"

#include <errno.h>
#include <fcntl.h>
#include <signal.h>
#include <stdlib.h>
#include <string.h>
#include <sys/prctl.h>
#include <sys/wait.h>
#include <unistd.h>

static const int forwarded_signals[] = {SIGHUP, SIGINT, SIGQUIT, SIGTERM, SIGUSR1, SIGUSR2};
static volatile sig_atomic_t running_pid, stop_was_asked;
static int fatal_signal;

char **program_arguments(const invocation *call) {
    word_list words = {0};
    for (size_t i = 0; i < call->count; i++) {
        const argument *given = &call->arguments[i];
        if (strcmp(given->name, call->command->operand) == 0) add_word(&words, "%s", given->value);
    }
    return words.items;
}

/* LD_PRELOAD splits at spaces and colons and has no quoting, so such a path goes by a link. */
static char *preloadable_path(const char *library) {
    if (!strpbrk(library, " :$")) return copy_text(library);
    char *link = format_text("%s/%s", scratch_folder(), basename(library));
    if (symlink(library, link) != 0 && errno != EEXIST) give_up("%s: %s", link, strerror(errno));
    return link;
}

static char *preload_setting(const char *library) {
    const char *others = getenv("LD_PRELOAD");
    char *path = preloadable_path(library);
    char *setting = format_text("LD_PRELOAD=%s%s%s", path, others ? ":" : "", others ? others : "");
    free(path);
    return setting;
}

/* Ctrl-C has reached the program already, since the terminal signals the whole group. */
static void forward_signal(int number, siginfo_t *origin, void *context) {
    (void)context;
    int saved_errno = errno;
    stop_was_asked = true;
    bool is_from_keyboard = origin->si_code == SI_KERNEL && number != SIGHUP;
    if (running_pid && !is_from_keyboard) kill(running_pid, number);
    errno = saved_errno;
}

static void interrupt_waiting(int number) {
    (void)number;
}

static void take_over_signals(void) {
    struct sigaction forward = {.sa_sigaction = forward_signal,
                                .sa_flags = SA_SIGINFO | SA_RESTART};
    for (size_t i = 0; i < LENGTH_OF(forwarded_signals); i++) {
        sigaction(forwarded_signals[i], &forward, NULL);
    }
    sigaction(SIGCHLD, &(struct sigaction){.sa_handler = interrupt_waiting, .sa_flags = SA_RESTART},
              NULL);
    /* These become errors from write, so that results are saved or their loss is reported. */
    signal(SIGPIPE, SIG_IGN);
    signal(SIGXFSZ, SIG_IGN);
}

/* Returns in the parent only. If the exec fails, its errno is written to `report`. */
static pid_t fork_and_exec(char *const *arguments, char *preload, char *const *settings,
                           int report) {
    sigset_t all;
    sigset_t usual;
    sigfillset(&all);
    sigprocmask(SIG_BLOCK, &all, &usual);
    fflush(NULL);
    pid_t child = fork();
    if (child > 0) {
        running_pid = child;
        take_over_signals();
    }
    sigprocmask(SIG_SETMASK, &usual, NULL);
    if (child > 0) return child;
    if (child < 0) give_up("cannot start %s: %s", arguments[0], strerror(errno));

    putenv(preload);
    for (; settings && *settings; settings++) putenv(*settings);
    execvp(arguments[0], arguments);
    int error = errno;
    _exit(write(report, &error, sizeof error) < 0 ? EXIT_FAILURE : EXIT_BAD_INPUT);
}

bool program_start(program *p, char *const *arguments, const char *library, char *const *settings,
                   problem *why) {
    if (!is_file(library)) return refuse(why, "%s is missing: run make", library);
    if (!accepts_preload(arguments[0], why)) return false;
    int report[2];
    if (pipe2(report, O_CLOEXEC) != 0) return refuse(why, "pipe: %s", strerror(errno));

    char *preload = preload_setting(library);
    *p = (program){.pid = fork_and_exec(arguments, preload, settings, report[1])};
    free(preload);
    close(report[1]);
    int error = 0;
    bool failed = read(report[0], &error, sizeof error) > 0;
    close(report[0]);
    if (!failed) return true;
    program_wait(p);
    return refuse(why, "cannot run %s: %s", arguments[0], strerror(error));
}

static bool reap(program *p, int options) {
    if (!p->has_ended && waitpid(p->pid, &p->wait_status, options) != 0) {
        p->has_ended = true;
        running_pid = 0;
    }
    return p->has_ended;
}

bool program_has_ended(program *p) {
    return reap(p, WNOHANG);
}

void program_wait(program *p) {
    reap(p, 0);
}

bool program_stop_was_asked(void) {
    return stop_was_asked;
}

int program_pass_on_status(const program *p) {
    if (!WIFSIGNALED(p->wait_status)) return WEXITSTATUS(p->wait_status);
    fatal_signal = WTERMSIG(p->wait_status);
    return 128 + fatal_signal;
}

/* Runs after every atexit handler. */
static __attribute__((destructor)) void die_as_the_program_did(void) {
    if (!fatal_signal) return;
    prctl(PR_SET_DUMPABLE, 0); /* our core must not replace the program's */
    signal(fatal_signal, SIG_DFL);
    raise(fatal_signal);
}
