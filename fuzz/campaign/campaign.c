#include "fuzz/campaign/campaign.h"

#include "support/clock.h"
#include "support/files.h"
#include "support/progress.h"
#include "support/random.h"

#include <errno.h>
#include <poll.h>
#include <signal.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/wait.h>
#include <unistd.h>

enum { POLL_MS = 10, SECONDS_TO_START = 60, SECONDS_TO_FINISH_INPUT = 30, SECONDS_TO_EXIT = 5 };

static volatile sig_atomic_t is_interrupted;

bool campaigns_are_interrupted(void) {
    return is_interrupted;
}

static void note_interruption(int signal_number) {
    (void)signal_number;
    is_interrupted = true;
}

/* Leaves it unreaped, so that its clock can still be read. */
static bool has_exited(pid_t process) {
    siginfo_t state = {0};
    return waitid(P_PID, (id_t)process, &state, WEXITED | WNOHANG | WNOWAIT) != 0 || state.si_pid;
}

typedef struct {
    campaign *run;
    pid_t process;
    uint64_t executions_before;
} engine_run;

static bool has_started(const engine_run *e) {
    return e->run->sheet->executions > e->executions_before || e->run->sheet->is_playing;
}

static bool is_between_inputs(const engine_run *e) {
    return !e->run->sheet->is_playing;
}

static bool is_stopped_by_user(const engine_run *e) {
    (void)e;
    return is_interrupted;
}

/* Also returns as soon as there is a suspect or the engine is gone. False if time ran out. */
static bool wait_until(const engine_run *e, bool (*is_so)(const engine_run *), double seconds,
                       progress *meter) {
    for (double now = seconds_now(), end = now + seconds; now < end;) {
        if (is_so(e) || e->run->sheet->has_suspect || has_exited(e->process)) return true;
        poll(NULL, 0, POLL_MS);
        double waited = seconds_now() - now;
        if (meter) progress_advance(meter, waited, e->run->who->label);
        now += waited;
    }
    return false;
}

static void stop(pid_t process) {
    kill(process, SIGTERM);
    for (double end = seconds_now() + SECONDS_TO_EXIT; !has_exited(process);) {
        if (seconds_now() > end) kill(process, SIGKILL);
        poll(NULL, 0, POLL_MS);
    }
    tool_wait(process);
}

/* Returns false if the engine gave up by itself, between inputs. */
static bool supervise(campaign *run, pid_t process, progress *meter) {
    fuzz_sheet *sheet = run->sheet;
    engine_run e = {run, process, sheet->executions};
    double host_seconds = sheet->cpu_seconds, started = seconds_now();
    wait_until(&e, has_started, SECONDS_TO_START, NULL);
    wait_until(&e, is_stopped_by_user, run->plan->seconds - run->seconds, meter);
    /* The last input may be the one that hangs. */
    sheet->must_stop = true;
    bool is_stuck = !wait_until(&e, is_between_inputs, SECONDS_TO_FINISH_INPUT, NULL);

    run->seconds += seconds_now() - started;
    run->cpu_seconds += cpu_seconds_of(process);
    if (run->driver->forks_the_host) run->cpu_seconds += sheet->cpu_seconds - host_seconds;
    bool has_given_up = has_exited(process);
    if (sheet->is_playing && (is_stuck || has_given_up) && !is_interrupted)
        sheet->has_suspect = true;
    stop(process);
    return sheet->has_suspect || is_interrupted || !has_given_up;
}

static bool refuse_with_log(const campaign *run, const char *path, problem *why) {
    char tail[1024] = "";
    FILE *log = fopen(path, "re");
    if (log) {
        if (fseek(log, 1 - (long)sizeof tail, SEEK_END) != 0) rewind(log);
        tail[fread(tail, 1, sizeof tail - 1, log)] = '\0';
        fclose(log);
    }
    return refuse(why, "%s stopped by itself, saying:\n%s", run->driver->name, tail);
}

/* The sanitizers keep quiet: a finding is explained when it is replayed. */
static void add_host_settings(const campaign *run, int sheet_descriptor, word_list *environment) {
    bool is_sanitized = !(run->plan->ignored & invariant_bit(INVARIANT_SANITIZER));
    add_word(environment, SHEET_VARIABLE "=/proc/%d/fd/%d", (int)getpid(), sheet_descriptor);
    add_word(environment, "LD_PRELOAD=");
    add_word(environment, "ASAN_OPTIONS=abort_on_error=1:symbolize=0:replace_intrin=%d",
             is_sanitized);
    add_word(environment, "UBSAN_OPTIONS=abort_on_error=1:symbolize=0");
}

static bool run_engine(campaign *run, int sheet_descriptor, progress *meter, problem *why) {
    static unsigned workspaces;
    char *workspace = format_text("%s/engine-%u", scratch_folder(), workspaces++);
    char *log = format_text("%s/log", workspace);
    word_list arguments = {0}, environment = {0};
    add_host_settings(run, sheet_descriptor, &environment);
    run->starts++;
    bool ok = make_folders(workspace, why) &&
              run->driver->prepare(run, workspace, &arguments, &environment, why);
    if (ok) {
        tool_call call = {.arguments = arguments.items,
                          .environment = environment.items,
                          .folder = workspace,
                          .output_path = log};
        ok = (supervise(run, tool_start(&call), meter) || refuse_with_log(run, log, why)) &&
             (!run->driver->harvest || run->driver->harvest(run, workspace, why));
    }
    free_list(arguments.items);
    free_list(environment.items);
    free(log);
    free(workspace);
    return ok;
}

static void pass_over_suspect(fuzz_sheet *sheet) {
    hash_set_add(&sheet->fatal_inputs, hash_bytes(0, sheet->input, sheet->input_size));
    sheet->found = (finding){0};
    sheet->is_playing = sheet->has_suspect = sheet->must_stop = false;
}

static bool fuzz(campaign *run, int sheet_descriptor, problem *why) {
    progress meter = progress_begin("fuzzing", run->plan->seconds);
    bool ok = true;
    while (ok && run->seconds < run->plan->seconds && !is_interrupted) {
        ok = run_engine(run, sheet_descriptor, &meter, why);
        if (!ok || !run->sheet->has_suspect || is_interrupted) break;
        ok = triage(run, why);
        if (run->findings > 0 && !run->plan->keeps_going) break;
        pass_over_suspect(run->sheet);
    }
    progress_end(&meter);
    return ok;
}

static int open_sheet(campaign *run) {
    int descriptor = memfd_create("heaplab", MFD_CLOEXEC);
    fuzz_sheet *sheet = run->sheet =
        descriptor < 0 || ftruncate(descriptor, sizeof *sheet) != 0
            ? MAP_FAILED
            : mmap(NULL, sizeof *sheet, PROT_READ | PROT_WRITE, MAP_SHARED, descriptor, 0);
    if (sheet == MAP_FAILED) give_up("cannot share memory with an engine: %s", strerror(errno));
    snprintf(sheet->library, sizeof sheet->library, "%s", run->who->library);
    sheet->fixed_options = option_list_of(run->who->options);
    sheet->ignored = run->plan->ignored;
    sheet->avoids_huge = run->plan->avoids_huge;
    return descriptor;
}

static void close_sheet(campaign *run, int descriptor) {
    const fuzz_sheet *sheet = run->sheet;
    run->executions = sheet->executions;
    run->ops_checked = sheet->ops_checked;
    run->covered = measure_coverage(sheet);
    munmap(run->sheet, sizeof *sheet);
    close(descriptor);
}

/* The engine runs in a folder of its own, so the path is made absolute. */
static bool open_corpus(campaign *run, problem *why) {
    char *path = format_text("%s/" CORPUS_FOLDER, run->corpus_home);
    bool ok = make_folders(path, why) &&
              ((access(path, W_OK) == 0 && (run->corpus = realpath(path, NULL))) ||
               refuse(why, "%s: cannot write: %s", path, strerror(errno)));
    free(path);
    return ok;
}

bool campaign_run(campaign *run, problem *why) {
    if (!link_host(run->driver->host, run->host, why) || !open_corpus(run, why)) return false;
    struct sigaction on_interrupt, on_terminate, noting = {.sa_handler = note_interruption};
    noting.sa_flags = SA_RESTART;
    sigaction(SIGINT, &noting, &on_interrupt);
    sigaction(SIGTERM, &noting, &on_terminate);
    int descriptor = open_sheet(run);
    bool ok = fuzz(run, descriptor, why);
    close_sheet(run, descriptor);
    sigaction(SIGINT, &on_interrupt, NULL);
    sigaction(SIGTERM, &on_terminate, NULL);
    free(run->corpus);
    return ok && (run->findings > 0 || run->ops_checked > 0 ||
                  refuse(why, "%s checked no operation of %s", run->driver->name, run->who->label));
}
