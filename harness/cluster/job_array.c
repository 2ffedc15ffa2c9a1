#include "harness/cluster/job_array.h"

#include "harness/cluster/job_script.h"
#include "harness/cluster/slurm.h"
#include "harness/runner/shards.h"
#include "support/clock.h"
#include "support/files.h"
#include "support/memory.h"
#include "support/random.h"

#include <inttypes.h>
#include <math.h>
#include <poll.h>
#include <signal.h>
#include <stdlib.h>
#include <string.h>

/* A controller serves a whole site, so a long job asks it seldom. It may also be restarting. */
#define SHORTEST_PAUSE 0.25
#define LONGEST_PAUSE 30.0
#define LONGEST_SILENCE 600.0

typedef struct {
    size_t submissions;
    bool is_complete;
    bool is_given_up;
} shard_state;

typedef struct {
    job_array *array;
    slurm_job job;
    slurm_task *tasks;
    shard_state *shards;
    double started, last_answer;
    problem news; /* as last told */
} watch;

static const int endings[] = {SIGINT, SIGTERM, SIGHUP};
static volatile sig_atomic_t caught_signal;

static void note_signal(int signal_number) {
    caught_signal = signal_number;
}

/* One that is ignored, as under nohup, stays so. */
static void catch_endings(struct sigaction *before) {
    for (size_t i = 0; i < LENGTH_OF(endings); i++) {
        sigaction(endings[i], NULL, &before[i]);
        if (before[i].sa_handler != SIG_IGN) signal(endings[i], note_signal);
    }
}

/* Listing the folder makes NFS look again, where a test of the name could be answered from cache.
 */
static bool is_shard_complete(const job_array *array, size_t number) {
    char *path = format_text("%s/%zu", array->folder, number);
    free_list(list_folder(path, ""));
    problem not_yet;
    bool is_complete = shard_is_complete(path, &not_yet);
    free(path);
    return is_complete;
}

static void add_last_words(problem *why, const job_array *array, size_t number) {
    char *path = format_text("%s/%zu.log", array->folder, number);
    char line[400], last[sizeof line] = "";
    FILE *log = fopen(path, "re");
    while (log && fgets(line, sizeof line, log)) {
        if (*line != '\n') snprintf(last, sizeof last, "%.*s", (int)strcspn(line, "\n"), line);
    }
    if (log) fclose(log);
    *last ? problem_describe(why, "%s; %s ends: %s", why->text, path, last)
          : problem_describe(why, "%s; it never started, or its node cannot write %s", why->text,
                             path);
    free(path);
}

static void report_loss(const watch *w, size_t number, const char *what_next) {
    problem loss;
    problem_describe(&loss, "task %zu was lost, and %s", number, what_next);
    add_last_words(&loss, w->array, number);
    tell_user("%s", loss.text);
}

/* The queue was read first, so a task that is not in it has written all that it ever will. */
static bool needs_submitting(watch *w, size_t index) {
    shard_state *shard = &w->shards[index];
    if (w->tasks[index].is_queued) {
        shard->submissions += shard->submissions == 0; /* by an earlier heaplab */
        w->array->is_submitted = true;
        return false;
    }
    shard->is_complete = shard->is_complete || is_shard_complete(w->array, index + 1);
    if (shard->is_complete || shard->is_given_up) return false;
    shard->is_given_up = shard->submissions > w->array->retries;
    if (shard->submissions > 0) {
        report_loss(w, index + 1, shard->is_given_up ? "has no retry left" : "is tried again");
    }
    return !shard->is_given_up;
}

static bool submit_missing(watch *w, problem *why) {
    char *indices = copy_text("");
    for (size_t i = 0; i < w->array->shard_count; i++) {
        if (!needs_submitting(w, i)) continue;
        w->shards[i].submissions++;
        w->tasks[i] = (slurm_task){.is_queued = true, .is_waiting = true};
        char *longer = format_text("%s%s%zu", indices, *indices ? "," : "", i + 1);
        free(indices);
        indices = longer;
    }
    uint64_t id = 0;
    bool ok = !*indices || caught_signal || slurm_submit(&w->job, indices, &id, why);
    if (id) tell_user("submitted job %" PRIu64 ", %s, with tasks %s", id, w->job.name, indices);
    w->array->is_submitted |= id != 0;
    free(indices);
    return ok;
}

static void tell_if_news(watch *w, const problem *news) {
    if (strcmp(news->text, w->news.text) != 0) tell_user("%s", news->text);
    w->news = *news;
}

/* Returns how many tasks are in the queue. */
static size_t tell_progress(watch *w) {
    size_t complete = 0, queued = 0, waiting = 0;
    const char *reason = "";
    for (size_t i = 0; i < w->array->shard_count; i++) {
        complete += w->shards[i].is_complete;
        queued += w->tasks[i].is_queued;
        waiting += w->tasks[i].is_waiting;
        if (w->tasks[i].is_waiting && !*reason && strcmp(w->tasks[i].reason, "None") != 0) {
            reason = w->tasks[i].reason;
        }
    }
    problem news;
    problem_describe(&news, "%zu of %zu tasks done, %zu running, %zu waiting", complete,
                     w->array->shard_count, queued - waiting, waiting);
    if (*reason) problem_describe(&news, "%s (%s)", news.text, reason);
    tell_if_news(w, &news);
    return queued;
}

static void pause_a_while(const watch *w) {
    double seconds = fmin(SHORTEST_PAUSE + (seconds_now() - w->started) / 10, LONGEST_PAUSE);
    for (double end = seconds_now() + seconds; !caught_signal && seconds_now() < end;) {
        poll(NULL, 0, 50);
    }
}

/* Once Slurm has some of the work, a command that fails is no reason to walk away from it. */
static bool can_bear_with(watch *w, problem *trouble) {
    if (!w->array->is_submitted || seconds_now() - w->last_answer > LONGEST_SILENCE) return false;
    if (!caught_signal) tell_if_news(w, trouble);
    trouble->text[0] = '\0';
    return true;
}

/* A queue that cannot be read is not an empty one, so nothing is then taken for lost. */
static bool watch_until_queue_is_empty(watch *w, problem *why) {
    for (; !caught_signal; pause_a_while(w)) {
        if (!slurm_look(&w->job, w->tasks, w->array->shard_count, why)) {
            if (can_bear_with(w, why)) continue;
            return false;
        }
        w->last_answer = seconds_now();
        if (!submit_missing(w, why) && !can_bear_with(w, why)) return false;
        if (tell_progress(w) == 0) return true;
    }
    return false;
}

/* Closing a terminal should not cost hours of a cluster's work. */
static void answer_signal(const watch *w, int signal_number, problem *why) {
    for (size_t i = 0; i < LENGTH_OF(endings); i++) signal(endings[i], SIG_IGN); /* for scancel */
    if (signal_number == SIGHUP) {
        problem_describe(why, "the job %s goes on", w->job.name);
    } else if (slurm_cancel(&w->job, why)) {
        problem_describe(why, "the job %s is cancelled", w->job.name);
    } else {
        problem_locate(why, "the job %s may still be running", w->job.name);
    }
}

bool job_array_run(job_array *array, int *ending_signal, problem *why) {
    char *script = format_text("%s/job.sh", array->folder);
    watch w = {
        .array = array,
        .job = {.script = script,
                .log_folder = array->folder,
                .site_options = &array->site_options},
        .tasks = new_array(array->shard_count, sizeof(slurm_task)),
        .shards = new_array(array->shard_count, sizeof(shard_state)),
        .started = seconds_now(),
    };
    snprintf(w.job.name, sizeof w.job.name, "heaplab-%016" PRIx64,
             hash_bytes(0, array->folder, strlen(array->folder)));
    struct sigaction before[LENGTH_OF(endings)];
    catch_endings(before);
    bool ok = write_job_script(array, script, why) && watch_until_queue_is_empty(&w, why);
    *ending_signal = caught_signal;
    if (*ending_signal) answer_signal(&w, *ending_signal, why);
    for (size_t i = 0; i < LENGTH_OF(endings); i++) sigaction(endings[i], &before[i], NULL);
    free(w.shards);
    free(w.tasks);
    free(script);
    return ok && !*ending_signal;
}
