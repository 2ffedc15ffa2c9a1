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

char *preload_list(char *const *libraries) {
    char *first = preloadable_path(libraries[0]);
    if (!libraries[1]) return first;
    char *rest = preload_list(libraries + 1);
    char *list = format_text("%s:%s", first, rest);
    free(first);
    free(rest);
    return list;
}

static char *preload_setting(char *const *libraries) {
    const char *others = getenv("LD_PRELOAD");
    char *path = preload_list(libraries);
    char *setting = format_text("LD_PRELOAD=%s%s%s", path, others ? ":" : "", others ? others : "");
    free(path);
    return setting;
}

static void die_by(int number) {
    signal(number, SIG_DFL);
    raise(number);
}

/* Ctrl-C has reached the program already, since the terminal signals the whole group. Pressed
 * again once the program has ended, it is meant for heaplab. */
static void forward_signal(int number, siginfo_t *origin, void *context) {
    (void)context;
    int saved_errno = errno;
    bool is_from_keyboard = origin->si_code == SI_KERNEL && number != SIGHUP;
    if (running_pid && !is_from_keyboard) kill(running_pid, number);
    if (!running_pid && is_from_keyboard && stop_was_asked) die_by(number);
    stop_was_asked = true;
    errno = saved_errno;
}

static void merely_interrupt(int number, siginfo_t *origin, void *context) {
    (void)number, (void)origin, (void)context;
}

/* The last two become errors from write, so that results are saved or their loss is reported. */
static struct {
    int number;
    void (*handler)(int, siginfo_t *, void *);
    struct sigaction inherited;
} taken_signals[] = {
    {SIGHUP, .handler = forward_signal},    {SIGINT, .handler = forward_signal},
    {SIGQUIT, .handler = forward_signal},   {SIGTERM, .handler = forward_signal},
    {SIGUSR1, .handler = forward_signal},   {SIGUSR2, .handler = forward_signal},
    {SIGCHLD, .handler = merely_interrupt}, {SIGPIPE, .handler = merely_interrupt},
    {SIGXFSZ, .handler = merely_interrupt},
};

static void take_over_signals(void) {
    static bool are_taken;
    for (size_t i = 0; i < LENGTH_OF(taken_signals) && !are_taken; i++) {
        struct sigaction ours = {.sa_sigaction = taken_signals[i].handler,
                                 .sa_flags = SA_SIGINFO | SA_RESTART};
        sigaction(taken_signals[i].number, &ours, &taken_signals[i].inherited);
    }
    are_taken = true;
}

static void give_back_signals(void) {
    for (size_t i = 0; i < LENGTH_OF(taken_signals); i++) {
        sigaction(taken_signals[i].number, &taken_signals[i].inherited, NULL);
    }
}

/* Signals are held back meanwhile, so that none is handled by the wrong side. */
static pid_t fork_for_program(void) {
    sigset_t all;
    sigset_t usual;
    sigfillset(&all);
    sigprocmask(SIG_BLOCK, &all, &usual);
    take_over_signals();
    fflush(NULL);
    pid_t child = fork();
    if (child < 0) give_up("cannot start a process: %s", strerror(errno));
    if (child == 0) give_back_signals();
    running_pid = child;
    sigprocmask(SIG_SETMASK, &usual, NULL);
    return child;
}

/* If the exec fails, its errno is written to `report`. */
static _Noreturn void become_program(char *const *arguments, char *preload, char *const *settings,
                                     int report) {
    putenv(preload);
    for (; settings && *settings; settings++) putenv(*settings);
    execvp(arguments[0], arguments);
    int error = errno;
    _exit(write(report, &error, sizeof error) < 0 ? EXIT_FAILURE : EXIT_BAD_INPUT);
}

/* A bare name is left for the dynamic linker to find. */
static bool are_built(char *const *libraries, problem *why) {
    const char *path = libraries[0];
    if (*path == '/' && !is_file(path))
        return refuse(why, "%s is missing: build or install heaplab again", path);
    return !libraries[1] || are_built(libraries + 1, why);
}

bool program_start(program *p, char *const *arguments, char *const *libraries,
                   char *const *settings, problem *why) {
    if (!are_built(libraries, why)) return false;
    if (!accepts_preload(arguments[0], why)) return false;
    int report[2];
    if (pipe2(report, O_CLOEXEC) != 0) return refuse(why, "pipe: %s", strerror(errno));

    char *preload = preload_setting(libraries);
    *p = (program){.pid = fork_for_program()};
    if (p->pid == 0) become_program(arguments, preload, settings, report[1]);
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
    die_by(fatal_signal);
}
