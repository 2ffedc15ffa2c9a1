#include "harness/cluster/cluster.h"

#include "harness/cluster/job_array.h"
#include "harness/cluster/slurm.h"
#include "harness/runner/shards.h"
#include "support/files.h"
#include "support/memory.h"

#include <errno.h>
#include <signal.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#define SHARDS_FOLDER "shards"

/* Slurm's own default allows no higher index in an array. */
enum { USUAL_TASKS = 8, MOST_TASKS = 1000, USUAL_RETRIES = 2, MOST_RETRIES = 100 };

static const flag slurm_flags[] = {SLURM_FLAGS};

static const flag *slurm_flag_of(const argument *given) {
    for (size_t i = 0; i < LENGTH_OF(slurm_flags); i++) {
        if (strcmp(slurm_flags[i].name, given->name) == 0) return &slurm_flags[i];
    }
    return NULL;
}

void add_slurm_flags(word_list *words, const invocation *call) {
    for (const argument *given = call->arguments; given < call->arguments + call->count; given++) {
        const flag *known = slurm_flag_of(given);
        if (known) add_word(words, "--%s%s%s", known->name, known->value ? "=" : "", given->value);
    }
}

static bool read_site_options(const invocation *call, word_list *options, problem *why) {
    static const char *const namesakes[] = {"partition", "account", "time"};
    for (size_t i = 0; i < LENGTH_OF(namesakes); i++) {
        const char *value = flag_text(call, namesakes[i], NULL);
        if (value) add_word(options, "--%s=%s", namesakes[i], value);
    }
    const argument *given;
    for (size_t i = 0; (given = argument_at(call, "sbatch", i)); i++) {
        if (!slurm_allows_option(given->value, why)) return false;
        add_word(options, "%s", given->value);
    }
    return true;
}

static bool read_flags(job_array *array, const invocation *call, problem *why) {
    uint64_t tasks = USUAL_TASKS, retries = USUAL_RETRIES;
    bool ok = flag_count(call, "tasks", 1, MOST_TASKS, &tasks, why) &&
              flag_count(call, "retries", 0, MOST_RETRIES, &retries, why);
    *array = (job_array){.shard_count = tasks, .retries = retries};
    return ok && read_site_options(call, &array->site_options, why);
}

static void free_array(job_array *array) {
    free(array->folder);
    free_list(array->command.items);
    free_list(array->site_options.items);
}

static bool require_no_slurm_flag(const invocation *call, problem *why) {
    for (const argument *given = call->arguments; given < call->arguments + call->count; given++) {
        if (slurm_flag_of(given)) return refuse(why, "--%s goes with --slurm", given->name);
    }
    return true;
}

bool check_slurm_flags(const invocation *call, problem *why) {
    if (!flag_is_set(call, "slurm")) return require_no_slurm_flag(call, why);
    if (flag_is_set(call, "shard")) return refuse(why, "--slurm deals the shards; drop --shard");
    job_array array;
    bool ok = read_flags(&array, call, why) && slurm_prepare(why);
    free_array(&array);
    return ok;
}

/* 0 if the run has none. */
static size_t planned_shards(const journal *j) {
    char *first = path_in(j, SHARDS_FOLDER "/1");
    problem none;
    json_t *agenda = agenda_read(first, &none);
    size_t count = count_at(agenda, "shards");
    json_decref(agenda);
    free(first);
    return count;
}

bool is_resumed_in_place(const invocation *call, const journal *j, problem *why) {
    size_t done = tally_parts(j).done, shards = planned_shards(j);
    if (!flag_is_set(call, "slurm")) {
        return shards == 0 || done > 0 ||
               refuse(why, "%s: its parts are in shards; add --slurm to go on with them", j->path);
    }
    return (count_at(j->agenda, "shard") == 0 && (shards > 0 || done == 0)) ||
           refuse(why, "%s: it was not begun with --slurm, so go on without that", j->path);
}

/* With the agenda already in its folder, a task whose suite, files or variables differ from ours
 * stops at once, and not at the merge. */
static bool plan_shard(const journal *j, const job_array *array, size_t number, problem *why) {
    json_t *agenda = json_deep_copy(j->agenda);
    json_object_set_new(agenda, "shard", json_integer((json_int_t)number));
    json_object_set_new(agenda, "shards", json_integer((json_int_t)array->shard_count));
    char *path = format_text("%s/%zu", array->folder, number);
    bool ok = make_folders(path, why) && write_json(path, AGENDA_FILE, agenda, why);
    free(path);
    json_decref(agenda);
    return ok;
}

/* The first is planned last, since it stands for them all. */
static bool plan_shards(const journal *j, job_array *array, problem *why) {
    array->shard_count = smaller_of(array->shard_count, most_useful_shards(j->agenda));
    bool ok = true;
    for (size_t i = array->shard_count; ok && i > 0; i--) ok = plan_shard(j, array, i, why);
    return ok;
}

/* A shard counts as complete with parts left out for the budget, until the run is resumed. */
static void reopen_if_short(const char *path) {
    journal shard;
    problem unreadable;
    if (journal_read(&shard, path, &unreadable) && tally_parts(&shard).missing > 0) {
        char *receipt = path_in(&shard, SHARD_FILE);
        unlink(receipt);
        free(receipt);
    }
    journal_close(&shard);
}

static word_list shard_folders(const job_array *array) {
    word_list folders = {0};
    for (size_t i = 1; i <= array->shard_count; i++) add_word(&folders, "%s/%zu", array->folder, i);
    return folders;
}

static bool take_up_shards(const invocation *call, const journal *j, job_array *array,
                           problem *why) {
    size_t planned = planned_shards(j);
    if (flag_is_set(call, "tasks") &&
        smaller_of(array->shard_count, most_useful_shards(j->agenda)) != planned) {
        return refuse(why, "%s: it began with --tasks %zu, which cannot change", j->path, planned);
    }
    array->shard_count = planned;
    word_list folders = shard_folders(array);
    bool was_merged = tally_parts(j).done > 0;
    for (size_t i = 0; was_merged && i < folders.count; i++) reopen_if_short(folders.items[i]);
    free_list(folders.items);
    return true;
}

static bool describe_tasks(job_array *array, const invocation *call, const suite *s,
                           const journal *j, problem *why) {
    add_word(&array->command, "%s", own_executable());
    add_plain_words(&array->command, "suite --resume");
    add_word(&array->command, "%s%s", *s->path == '-' ? "./" : "", s->path);
    const char *budget = flag_text(call, "budget", NULL);
    if (budget) add_word(&array->command, "--budget=%s", budget);

    char *run = realpath(j->path, NULL);
    if (!run) return refuse(why, "%s: %s", j->path, strerror(errno));
    array->folder = format_text("%s/" SHARDS_FOLDER, run);
    free(run);
    return true;
}

/* So that the same command, with the partition's name put right, can have the same folder. */
static void withdraw_run(const journal *j) {
    static const char *const made[] = {SHARDS_FOLDER, "parts", AGENDA_FILE, UNFINISHED_FILE};
    for (size_t i = 0; i < LENGTH_OF(made); i++) {
        char *path = path_in(j, made[i]);
        remove_path(path);
        free(path);
    }
    rmdir(j->path);
}

static void mark_lost(journal *j, const job_array *array, size_t number) {
    size_t *shards = deal_shards(j->agenda, array->shard_count);
    for (size_t i = 0; i < j->count; i++) {
        if (shards[i] != number || !is_missing(&j->parts[i])) continue;
        j->parts[i].failure =
            format_text("task %zu was lost; see " SHARDS_FOLDER "/%zu.log", number, number);
    }
    free(shards);
}

/* The parts of a lost task count as broken, so the run still ends with a summary of the others. */
static bool adopt_what_is_complete(journal *j, const job_array *array, problem *why) {
    word_list folders = shard_folders(array);
    bool ok = true;
    j->earlier_seconds = 0;
    for (size_t i = 0; ok && i < folders.count; i++) {
        problem lost;
        if (shard_is_complete(folders.items[i], &lost)) {
            ok = adopt_shard(j, folders.items[i], why);
        } else {
            mark_lost(j, array, i + 1);
        }
    }
    free_list(folders.items);
    return ok;
}

static bool run_and_adopt(job_array *array, journal *j, const char *farewell, problem *why) {
    int ending_signal = 0;
    bool ok = job_array_run(array, &ending_signal, why);
    if (ending_signal) {
        tell_user("%s; %s", why->text, farewell);
        raise(ending_signal);
    }
    return ok && adopt_what_is_complete(j, array, why);
}

bool perform_on_slurm(const invocation *call, const suite *s, journal *j, const char *farewell,
                      problem *why) {
    job_array array;
    bool ok = read_flags(&array, call, why) && describe_tasks(&array, call, s, j, why);
    bool is_new = ok && !is_folder(array.folder);
    ok = ok &&
         (planned_shards(j) ? take_up_shards(call, j, &array, why) : plan_shards(j, &array, why)) &&
         run_and_adopt(&array, j, farewell, why);
    if (!ok && is_new && !array.is_submitted) withdraw_run(j);
    free_array(&array);
    return ok;
}
