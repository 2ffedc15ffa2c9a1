#include "harness/programs/launcher.h"

#include <fcntl.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/prctl.h>
#include <sys/resource.h>
#include <sys/time.h>
#include <sys/wait.h>
#include <unistd.h>

enum { REPORT = 1, OUTPUT, ERRORS, FOLDER, SECONDS, FIRST_SETTING };

static volatile sig_atomic_t group, was_stopped;

static void stop_group(int number) {
    (void)number;
    was_stopped = true;
    if (group > 0) kill(-group, SIGKILL);
}

static int create(const char *path) {
    return open(path, O_WRONLY | O_CREAT | O_TRUNC | O_CLOEXEC, 0600);
}

/* As in a replay, huge pages are off: they would blur both memory and faults. */
static _Noreturn void become_program(char **argv) {
    setpgid(0, 0);
    prctl(PR_SET_THP_DISABLE, 1UL, 0UL, 0UL, 0UL);
    setrlimit(RLIMIT_CORE, &(struct rlimit){0, 0});
    char **word = argv + FIRST_SETTING;
    for (; strcmp(*word, "--") != 0; word++) putenv(*word);
    if (dup2(create(argv[ERRORS]), STDERR_FILENO) >= 0 &&
        dup2(create(argv[OUTPUT]), STDOUT_FILENO) >= 0 && chdir(argv[FOLDER]) == 0) {
        execvp(word[1], word + 1);
    }
    perror(word[1]);
    _exit(127);
}

static void stop_group_after(double seconds) {
    static const int reasons[] = {SIGALRM, SIGINT, SIGTERM, SIGHUP, SIGQUIT};
    struct sigaction action = {.sa_handler = stop_group, .sa_flags = SA_RESTART};
    for (size_t i = 0; i < sizeof reasons / sizeof *reasons; i++) sigaction(reasons[i], &action, 0);
    prctl(PR_SET_PDEATHSIG, SIGTERM);
    struct timeval limit = {(time_t)seconds, (suseconds_t)(seconds * 1e6) % 1000000};
    setitimer(ITIMER_REAL, &(struct itimerval){.it_value = limit}, NULL);
}

int main(int argc, char **argv) {
    launch_report report = {.pid = argc > FIRST_SETTING + 1 ? fork() : -1};
    if (report.pid < 0) return EXIT_FAILURE;
    if (report.pid == 0) become_program(argv);
    setpgid(report.pid, report.pid);
    group = report.pid;
    stop_group_after(strtod(argv[SECONDS], NULL));

    struct rusage used;
    if (wait4(report.pid, &report.wait_status, 0, &used) < 0) return EXIT_FAILURE;
    report.was_stopped = was_stopped;
    report.peak_rss = (uint64_t)used.ru_maxrss * 1024;
    report.page_faults = (uint64_t)(used.ru_minflt + used.ru_majflt);
    kill(-group, SIGKILL); /* what it left running would slow the next one */
    return write(create(argv[REPORT]), &report, sizeof report) != sizeof report;
}
