#include "support/keeper.h"

#include "support/clock.h"
#include "support/files.h"
#include "support/memory.h"
#include "support/tools.h"

#include <errno.h>
#include <math.h>
#include <signal.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/prctl.h>
#include <sys/wait.h>
#include <unistd.h>

enum { SIGNALLED = 128 }; /* plus the signal's number, as a shell reports it */

/* Between SIGTERM and SIGKILL: time for AFL++ to release its shared memory. */
static const double grace_seconds = 0.3;

static char *farewell;

void kept_set_farewell(const char *text) {
    free(farewell);
    farewell = text ? copy_text(text) : NULL;
}

/* SIGCHLD, and the endings that the user has not chosen to ignore, as nohup does. */
static sigset_t awaited_signals(void) {
    static const int endings[] = {SIGHUP, SIGINT, SIGTERM};
    sigset_t set;
    sigemptyset(&set);
    sigaddset(&set, SIGCHLD);
    for (size_t i = 0; i < LENGTH_OF(endings); i++) {
        struct sigaction usual;
        sigaction(endings[i], NULL, &usual);
        if (usual.sa_handler != SIG_IGN) sigaddset(&set, endings[i]);
    }
    return set;
}

/* Returns the signal, or -1 if none came within a second or before the deadline. */
static int await_signal(const sigset_t *set, double deadline) {
    double seconds = fmax(0, fmin(deadline - seconds_now(), 0.999));
    return sigtimedwait(set, NULL, &(struct timespec){.tv_nsec = (long)(seconds * 1e9)});
}

static bool is_own_child(const char *process) {
    char path[64], text[512];
    snprintf(path, sizeof path, "/proc/%.20s/stat", process);
    /* PID (NAME) STATE PARENT ..., where the name may hold anything. */
    const char *name_end = read_small_file(path, text, sizeof text) ? strrchr(text, ')') : NULL;
    return name_end && strlen(name_end) > 4 && strtol(name_end + 4, NULL, 10) == getpid();
}

static bool kill_children(void) {
    char **processes = list_folder("/proc", "");
    bool any = false;
    for (char **process = processes; *process; process++) {
        pid_t number = (pid_t)strtol(*process, NULL, 10);
        if (number > 0 && is_own_child(*process)) any |= kill(number, SIGKILL) == 0;
    }
    free_list(processes);
    return any;
}

/* Reaps those that have ended. */
static bool has_children(void) {
    pid_t ended;
    do ended = waitpid(-1, NULL, WNOHANG);
    while (ended > 0);
    return ended == 0;
}

/* Each death hands the keeper the next generation. */
static void end_descendants(const sigset_t *signals) {
    kill(0, SIGTERM);
    for (double end = seconds_now() + grace_seconds; has_children() && seconds_now() < end;) {
        await_signal(signals, end);
    }
    while (has_children() && kill_children()) wait(NULL);
}

static int await_work(pid_t work, const sigset_t *signals) {
    for (int arrived; (arrived = sigwaitinfo(signals, NULL)) == SIGCHLD || arrived < 0;) {
        int status;
        for (pid_t ended; (ended = waitpid(-1, &status, WNOHANG)) > 0;) {
            if (ended != work) continue;
            return WIFSIGNALED(status) ? SIGNALLED + WTERMSIG(status) : WEXITSTATUS(status);
        }
    }
    return SIGNALLED + SIGTERM;
}

static pid_t start_work(kept_work *work, void *context, problem *why, const sigset_t *usual_mask) {
    pid_t keeper = getpid(), child = fork();
    if (child < 0) give_up("cannot start a process: %s", strerror(errno));
    if (child > 0) return child;
    die_with_parent(keeper);
    sigprocmask(SIG_SETMASK, usual_mask, NULL);
    int status = work(context, why);
    if (fflush(stdout) != 0 || ferror(stdout)) give_up("standard output: %s", strerror(errno));
    _exit(status);
}

static void become_keeper(pid_t parent) {
    if (setpgid(0, 0) != 0) give_up("cannot make a process group: %s", strerror(errno));
    signal(SIGTTOU, SIG_IGN); /* it is now in a terminal's background, and must still print */
    prctl(PR_SET_CHILD_SUBREAPER, 1UL);
    prctl(PR_SET_PDEATHSIG, SIGTERM);
    if (getppid() != parent) _exit(SIGNALLED + SIGTERM);
    setenv("TMPDIR", new_scratch_folder(), true);
}

kept_job kept_start(kept_work *work, void *context) {
    problem *shared =
        mmap(NULL, sizeof *shared, PROT_READ | PROT_WRITE, MAP_SHARED | MAP_ANONYMOUS, -1, 0);
    sigset_t signals = awaited_signals(), usual_mask;
    sigaddset(&signals, SIGTERM);
    sigprocmask(SIG_BLOCK, &signals, &usual_mask);
    fflush(NULL);
    pid_t parent = getpid(), keeper = shared == MAP_FAILED ? -1 : fork();
    if (keeper < 0) give_up("cannot start a process: %s", strerror(errno));
    if (keeper == 0) {
        become_keeper(parent);
        pid_t worker = start_work(work, context, shared, &usual_mask);
        prctl(PR_SET_NAME, "keeper"); /* so that killing every heaplab by name spares it */
        int status = await_work(worker, &signals);
        end_descendants(&signals);
        exit(status);
    }
    sigprocmask(SIG_SETMASK, &usual_mask, NULL);
    return (kept_job){keeper, shared};
}

static void forget(kept_job *job) {
    munmap(job->shared, sizeof *job->shared);
    *job = (kept_job){0};
}

void kept_stop_all(kept_job *jobs, size_t count) {
    for (size_t i = 0; i < count; i++) {
        if (jobs[i].keeper) kill(jobs[i].keeper, SIGTERM);
    }
    for (size_t i = 0; i < count; i++) {
        if (!jobs[i].keeper) continue;
        tool_wait(jobs[i].keeper);
        forget(&jobs[i]);
    }
}

static bool has_ended(kept_job *job, int *status, problem *why) {
    int ending;
    if (!job->keeper || waitpid(job->keeper, &ending, WNOHANG) != job->keeper) return false;
    *status = WIFSIGNALED(ending) ? SIGNALLED + WTERMSIG(ending) : WEXITSTATUS(ending);
    *why = *job->shared;
    if (*status > EXIT_BAD_INPUT) {
        problem_describe(why, "its process was ended: %s",
                         *status > SIGNALLED ? strsignal(*status - SIGNALLED) : "Unknown cause");
        *status = EXIT_BAD_INPUT;
    }
    forget(job);
    return true;
}

size_t kept_await(kept_job *jobs, size_t count, double deadline, int *status, problem *why) {
    sigset_t signals = awaited_signals(), usual_mask;
    sigprocmask(SIG_BLOCK, &signals, &usual_mask);
    size_t ended;
    for (;;) {
        for (ended = 0; ended < count && !has_ended(&jobs[ended], status, why);) ended++;
        if (ended < count || seconds_now() >= deadline) break;
        int arrived = await_signal(&signals, deadline);
        if (arrived < 0 || arrived == SIGCHLD) continue;
        kept_stop_all(jobs, count);
        if (farewell) tell_user("%s", farewell);
        raise(arrived);
        sigprocmask(SIG_SETMASK, &usual_mask, NULL);
        exit(EXIT_BAD_INPUT);
    }
    sigprocmask(SIG_SETMASK, &usual_mask, NULL);
    return ended;
}

int kept_run(kept_work *work, void *context, problem *why) {
    kept_job job = kept_start(work, context);
    int status = EXIT_BAD_INPUT;
    kept_await(&job, 1, HUGE_VAL, &status, why);
    return status;
}
