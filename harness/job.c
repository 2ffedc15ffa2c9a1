#include "harness/job.h"

#include "support/clock.h"
#include "support/files.h"
#include "support/memory.h"
#include "support/numbers.h"

#include <errno.h>
#include <inttypes.h>
#include <math.h>
#include <poll.h>
#include <sched.h>
#include <signal.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/syscall.h>
#include <sys/wait.h>
#include <unistd.h>

enum { MOST_WORKERS = 64, WATCH_INTERVAL_MS = 50 };

/* A worker that waits for a busy machine uses no CPU time. Nor does one that is deadlocked. */
enum { WALL_CLOCK_ALLOWANCE = 5 };

/* A longer gap between two looks at a worker means that the command was suspended, as by Ctrl-Z. */
static const double longest_gap_seconds = 5e-3 * WATCH_INTERVAL_MS;

static void share_more(int descriptor, const void *bytes, size_t size) {
    for (size_t done = 0; done < size;) {
        ssize_t written = write(descriptor, (const char *)bytes + done, size - done);
        if (written < 0) give_up("cannot share memory with a worker: %s", strerror(errno));
        done += (size_t)written;
    }
}

static int share_bytes(const void *bytes, size_t size) {
    int descriptor = memfd_create("heaplab", MFD_CLOEXEC);
    share_more(descriptor, bytes, size);
    return descriptor;
}

shared_trace trace_share(const trace *t) {
    const trace *plain = trace_lowered(t);
    int descriptor = share_bytes(t->ops, t->length * sizeof(trace_op));
    if (t->lowered) {
        share_more(descriptor, plain->ops, plain->length * sizeof(trace_op));
        share_more(descriptor, t->lowered->causes, plain->length * sizeof(uint32_t));
    }
    return (shared_trace){descriptor, t->length, t->totals, plain->length, plain->totals};
}

void trace_unshare(shared_trace *shared) {
    close(shared->descriptor);
    shared->descriptor = -1;
}

conditions default_conditions(void) {
    return (conditions){.capacity = 4 * GIB, .time_limit = 10};
}

size_t core_count(void) {
    cpu_set_t cpus;
    return sched_getaffinity(0, sizeof cpus, &cpus) == 0 ? (size_t)CPU_COUNT(&cpus) : 1;
}

job job_new(const pass *task, const subject *who, const shared_trace *workload, conditions under,
            size_t data_size) {
    job j = {.who = who, .under = under, .sheet_size = sizeof(job_sheet) + data_size};
    job_sheet *sheet = j.sheet = new_array(1, j.sheet_size);
    snprintf(sheet->pass_name, sizeof sheet->pass_name, "%s", task->name);
    sheet->who = *who;
    sheet->under = under;
    if (workload) {
        snprintf(sheet->trace_path, sizeof sheet->trace_path, "/proc/%d/fd/%d", (int)getpid(),
                 workload->descriptor);
        sheet->trace_length = workload->length;
        sheet->totals = workload->totals;
        sheet->lowered_length = workload->lowered_length;
        sheet->lowered_totals = workload->lowered_totals;
        j.least_memory = workload->totals.peak_live;
    }
    return j;
}

void job_free(job *j) {
    free(j->sheet);
    j->sheet = NULL;
}

/* Set even when it is empty, so that the user's own preload cannot pass for glibc. */
static void add_preload(const job *j, word_list *words) {
    add_word(words, "LD_PRELOAD=%s", j->who->kind == SUBJECT_SYSTEM ? j->who->library : "");
}

static int add_worker_command(const job *j, word_list *words) {
    int descriptor = share_bytes(j->sheet, j->sheet_size);
    add_word(words, "%s", j->who->host[0] ? j->who->host : own_executable());
    add_word(words, WORKER_FLAG);
    add_word(words, "/proc/%d/fd/%d", (int)getpid(), descriptor);
    return descriptor;
}

int job_command(const job *j, word_list *words) {
    add_word(words, "env");
    add_preload(j, words);
    return add_worker_command(j, words);
}

typedef struct {
    job *task; /* NULL while the seat is empty */
    pid_t process;
    int sheet_descriptor, exit_descriptor;
    job_sheet *live_sheet;
    uint64_t heartbeats;
    double last_look, waited, cpu_at_heartbeat;
    cell_status killed_for;
} seat;

static seat start_worker(job *j) {
    word_list words = {0};
    word_list environment = {0};
    add_preload(j, &environment);
    if (j->tool) add_all_words(&words, j->tool);
    seat s = {.task = j, .sheet_descriptor = add_worker_command(j, &words)};
    s.live_sheet = mmap(NULL, j->sheet_size, PROT_READ, MAP_SHARED, s.sheet_descriptor, 0);
    if (s.live_sheet == MAP_FAILED) give_up("cannot map a worker's results: %s", strerror(errno));

    s.process = tool_start(&(tool_call){.arguments = words.items,
                                        .environment = environment.items,
                                        .bars_huge_pages = !j->under.huge_pages});
    s.exit_descriptor = (int)syscall(SYS_pidfd_open, s.process, 0); /* or -1, which poll skips */
    s.last_look = seconds_now();
    free_list(words.items);
    free_list(environment.items);
    return s;
}

static bool is_overdue(seat *s) {
    double wall = seconds_now();
    double cpu = cpu_seconds_of(s->process);
    s->waited += fmin(wall - s->last_look, longest_gap_seconds);
    s->last_look = wall;
    if (s->live_sheet->heartbeats != s->heartbeats) {
        s->heartbeats = s->live_sheet->heartbeats;
        s->waited = 0;
        s->cpu_at_heartbeat = cpu;
    }
    double limit = s->task->under.time_limit;
    return (s->waited > limit && cpu - s->cpu_at_heartbeat > limit) ||
           s->waited > limit * WALL_CLOCK_ALLOWANCE;
}

static uint64_t resident_bytes(pid_t process) {
    char path[64];
    snprintf(path, sizeof path, "/proc/%d/statm", (int)process);
    uint64_t pages = 0;
    read_number_after(path, " ", &pages);
    return pages * page_size();
}

static void enforce_limits(seat *s, uint64_t memory_limit) {
    if (s->killed_for != STATUS_OK) return;
    if (is_overdue(s)) s->killed_for = STATUS_TIMEOUT;
    if (resident_bytes(s->process) > memory_limit) s->killed_for = STATUS_OOM;
    if (s->killed_for != STATUS_OK) kill(s->process, SIGKILL);
}

static void describe_death(job *j, int wait_status) {
    uint64_t op_number = j->sheet->op_number;
    int at =
        op_number ? snprintf(j->detail, sizeof j->detail, "operation %" PRIu64 ": ", op_number) : 0;
    char *text = j->detail + at;
    size_t room = sizeof j->detail - (size_t)at;
    if (j->status == STATUS_TIMEOUT) {
        snprintf(text, room, "the %.32s pass took over %g s", j->sheet->pass_name,
                 j->under.time_limit);
    } else if (j->status == STATUS_OOM) {
        snprintf(text, room, "it was stopped before it used up the machine's memory");
    } else if (WIFSIGNALED(wait_status)) {
        snprintf(text, room, "%s in the %.32s pass", strsignal(WTERMSIG(wait_status)),
                 j->sheet->pass_name);
    } else {
        snprintf(text, room, "the allocator exited with status %d", WEXITSTATUS(wait_status));
    }
}

static void finish_worker(seat *s, int wait_status, bool shares_memory) {
    job *j = s->task;
    j->needs_all_memory = shares_memory && s->killed_for == STATUS_OOM;
    if (!j->needs_all_memory) memcpy(j->sheet, s->live_sheet, j->sheet_size);
    munmap(s->live_sheet, j->sheet_size);
    close(s->sheet_descriptor);
    if (s->exit_descriptor >= 0) close(s->exit_descriptor);
    s->task = NULL;

    if (j->sheet->has_finished && j->sheet->status <= STATUS_ERROR) {
        j->status = j->sheet->status;
        snprintf(j->detail, sizeof j->detail, "%.*s", (int)sizeof j->sheet->detail,
                 j->sheet->detail);
    } else {
        j->status = s->killed_for != STATUS_OK ? s->killed_for : STATUS_CRASH;
        describe_death(j, wait_status);
    }
}

/* Waits a moment, and returns how many workers finished in it. */
static size_t watch(seat *seats, size_t seat_count, uint64_t memory_limit, progress *meter) {
    struct pollfd exits[MOST_WORKERS];
    for (size_t i = 0; i < seat_count; i++) {
        exits[i] = (struct pollfd){seats[i].task ? seats[i].exit_descriptor : -1, POLLIN, 0};
    }
    poll(exits, seat_count, WATCH_INTERVAL_MS);

    size_t finished = 0;
    for (seat *s = seats; s < seats + seat_count; s++) {
        if (!s->task) continue;
        int wait_status = 0;
        bool has_ended = waitpid(s->process, &wait_status, WNOHANG) != 0;
        if (meter) progress_advance(meter, has_ended, s->task->who->label);
        has_ended ? finish_worker(s, wait_status, seat_count > 1) : enforce_limits(s, memory_limit);
        finished += has_ended;
    }
    return finished;
}

/* Allocators waste memory, so side by side each worker is left several times its live bytes. */
static size_t seats_for(const job *jobs, size_t count, uint64_t memory) {
    size_t seats = smaller_of(smaller_of(core_count(), MOST_WORKERS), count);
    for (size_t i = 0; i < count; i++) {
        seats = smaller_of(seats, memory / 4 / larger_of(jobs[i].least_memory, 256 * MIB));
    }
    return larger_of(seats, 1);
}

static void run_side_by_side(job *jobs, size_t count, progress *meter) {
    uint64_t memory = memory_available();
    size_t seat_count = seats_for(jobs, count, memory);
    seat seats[MOST_WORKERS] = {0};
    for (size_t started = 0, finished = 0; finished < count;) {
        for (size_t i = 0; i < seat_count && started < count; i++) {
            if (!seats[i].task) seats[i] = start_worker(&jobs[started++]);
        }
        finished += watch(seats, seat_count, memory / seat_count, meter);
    }
}

/* A job that outgrows its share of memory runs again alone: its status must not depend on others.
 */
bool jobs_run(job *jobs, size_t count, progress *meter, problem *why) {
    run_side_by_side(jobs, count, meter);
    for (job *j = jobs; j < jobs + count; j++) {
        if (j->needs_all_memory) run_side_by_side(j, 1, NULL);
        if (j->status == STATUS_ERROR) return refuse(why, "%s: %s", j->who->label, j->detail);
    }
    return true;
}

bool job_run(job *j, problem *why) {
    return jobs_run(j, 1, NULL, why);
}
