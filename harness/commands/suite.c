/* heaplab suite: a whole campaign, from a suite file. */
#include "harness/cluster/cluster.h"
#include "harness/runner/finish.h"
#include "harness/runner/listing.h"
#include "harness/runner/nights.h"
#include "harness/runner/schedule.h"
#include "harness/runner/shards.h"
#include "support/clock.h"
#include "support/files.h"
#include "support/keeper.h"
#include "support/memory.h"
#include "support/numbers.h"

#include <stdlib.h>
#include <string.h>

typedef struct {
    const invocation *call;
    char *suite_name;
    char *path; /* of the run; NULL for a new one in results */
    bool resumes;
    uint64_t shard, shards; /* 0 for the whole suite */
    finishing ending;
} request;

static bool read_shard(request *asked, const char *text, problem *why) {
    char *number = format_text("%.*s", (int)strcspn(text, "/"), text);
    bool ok = strchr(text, '/') && parse_count(number, &asked->shard) &&
              parse_count(strchr(text, '/') + 1, &asked->shards) && asked->shard >= 1 &&
              asked->shard <= asked->shards && asked->shards <= MOST_SHARDS;
    free(number);
    if (!ok) {
        return refuse(why, "--shard takes I/N, with I from 1 to N and N up to %d, not '%s'",
                      MOST_SHARDS, text);
    }
    if (asked->ending.against) return refuse(why, "a shard compares nothing; give merge --against");
    return asked->path || flag_is_set(asked->call, "dry-run") ||
           refuse(why, "--shard needs -o, with a folder for each shard");
}

static bool holds_a_run(const char *path) {
    char *plan = format_text("%s/" AGENDA_FILE, path);
    bool found = is_file(plan);
    free(plan);
    return found;
}

/* A run that is to be resumed knows its suite and its shard. */
static bool read_from_run(request *asked, const char *path, problem *why) {
    if (asked->path) return refuse(why, "the run is named twice: %s and %s", path, asked->path);
    json_t *agenda = agenda_read(path, why);
    asked->path = copy_text(path);
    if (!asked->suite_name) asked->suite_name = bytes_from_json(json_object_get(agenda, "file"));
    asked->shard = count_at(agenda, "shard");
    asked->shards = count_at(agenda, "shards");
    json_decref(agenda);
    return agenda != NULL;
}

static bool read_operands(request *asked, problem *why) {
    const invocation *call = asked->call;
    const char *output = flag_text(call, "output", NULL), *last = flag_text(call, "suite", "");
    size_t count = argument_count(call, "suite");
    bool ends_with_run = asked->resumes && (count == 2 || (count == 1 && holds_a_run(last)));
    asked->path = output ? copy_text(output) : NULL;
    if (!require_arguments(call, "suite", 1, 1 + ends_with_run, why)) return false;
    if (count > ends_with_run) asked->suite_name = copy_text(argument_at(call, "suite", 0)->value);
    return !ends_with_run || read_from_run(asked, last, why);
}

static bool read_request(request *asked, const invocation *call, problem *why) {
    *asked = (request){call, .resumes = flag_is_set(call, "resume"),
                       .ending = {seconds_now(), .against = flag_text(call, "against", NULL)}};
    const char *limit = flag_text(call, "budget", NULL), *shard = flag_text(call, "shard", NULL);
    return read_operands(asked, why) &&
           (!limit || parse_budget(limit, &asked->ending.budget, why)) &&
           (!shard || read_shard(asked, shard, why)) &&
           (!flag_is_set(call, "csv") || flag_is_set(call, "dry-run") ||
            refuse(why, "--csv goes with --dry-run; a run's CSV files are in its folder")) &&
           check_slurm_flags(call, why) && can_compare_with(asked->ending.against, why);
}

static void note_request(json_t *agenda, const request *asked, const suite *s) {
    bool is_given = flag_is_set(asked->call, "budget");
    json_object_set_new(agenda, "budget", json_real(is_given ? asked->ending.budget : s->budget));
    if (asked->shard == 0) return;
    json_object_set_new(agenda, "shard", json_integer((json_int_t)asked->shard));
    json_object_set_new(agenda, "shards", json_integer((json_int_t)asked->shards));
}

/* Each sitting has the whole budget: the flag's, or else the one that the run began with. */
static budget settle_budget(request *asked, const suite *s, const journal *j) {
    if (!flag_is_set(asked->call, "budget")) asked->ending.budget = real_at(j->agenda, "budget");
    return budget_for(j, asked->ending.started, asked->ending.budget, s->budget, usable_cores());
}

static int list_cells(request *asked, const suite *s, json_t *agenda, problem *why) {
    journal j;
    bool is_begun = asked->resumes && asked->path && holds_a_run(asked->path);
    bool ok = journal_preview(&j, is_begun ? asked->path : NULL, agenda, why);
    if (ok) {
        budget b = settle_budget(asked, s, &j);
        list_missing_cells(&j, &b, flag_is_set(asked->call, "csv"));
    }
    journal_close(&j);
    return exit_status(ok, false);
}

static char *advice_on_resuming(const request *asked, const char *path) {
    word_list words = {0};
    add_plain_words(&words, "heaplab suite --resume");
    add_word(&words, "%s", path);
    add_slurm_flags(&words, asked->call);
    char *line = quoted_for_shell(words.items);
    char *advice = format_text("the finished parts are saved; to go on: %s", line);
    free(line);
    free_list(words.items);
    return advice;
}

static bool perform(request *asked, const suite *s, journal *j, const char *advice, problem *why) {
    budget b = settle_budget(asked, s, j);
    if (!flag_is_set(asked->call, "slurm")) return perform_missing_parts(s, j, &b, why);
    bool ok = perform_on_slurm(asked->call, s, j, advice, why);
    asked->ending.started =
        seconds_now(); /* the shards count their own time, and not the queue's */
    return ok;
}

static int complete(request *asked, const suite *s, journal *j, problem *why) {
    part_tally tally = tally_parts(j);
    if (tally.missing == 0 && has_finished(j->path)) {
        tell_user("%s is complete, so there is nothing to resume", j->path);
        return status_of_finished_run(j, why);
    }
    if (!is_resumed_in_place(asked->call, j, why)) return EXIT_BAD_INPUT;
    tell_user("%s: parts to do: %zu; done already: %zu", j->path, tally.missing, tally.done);
    char *advice = advice_on_resuming(asked, j->path);
    kept_set_farewell(advice);
    int status = exit_status(journal_begin(j, why) && perform(asked, s, j, advice, why), false);
    if (status == EXIT_SUCCESS) {
        status = asked->shard ? finish_shard(j, why) : finish_run(j, asked->ending, why);
    }
    if (status == EXIT_BAD_INPUT && holds_a_run(j->path)) tell_user("%s", advice);
    free(advice);
    return status;
}

static int run_suite(request *asked, const suite *s, json_t *agenda, problem *why) {
    if (!asked->path) asked->path = claim_dated_folder(why);
    journal j = {0};
    bool is_open = asked->path && journal_open(&j, asked->path, agenda, asked->resumes, why);
    int status = is_open ? complete(asked, s, &j, why) : EXIT_BAD_INPUT;
    journal_close(&j);
    return status;
}

static int execute(const invocation *call, problem *why) {
    request asked;
    suite s = {0};
    bool ok = read_request(&asked, call, why) && suite_read(&s, asked.suite_name, why);
    json_t *agenda = ok ? agenda_of(&s, why) : NULL;
    int status = EXIT_BAD_INPUT;
    if (agenda) {
        note_request(agenda, &asked, &s);
        if (asked.resumes && !asked.path) asked.path = newest_run_of(s.name);
        status = (flag_is_set(call, "dry-run") ? list_cells : run_suite)(&asked, &s, agenda, why);
    }
    json_decref(agenda);
    suite_free(&s);
    free(asked.suite_name);
    free(asked.path);
    return status;
}

const command suite_command = {
    .name = "suite",
    .usage = "quick|nightly|paper|FILE [-o RUN] [--dry-run] [--resume] [--budget TIME] [--slurm]",
    .summary = "Run a whole campaign, and plot it.",
    .details =
        "Without -o, the run goes in results/DATE, and results/latest names it once it is "
        "complete.\n"
        "--resume takes up the run that -o names, or else the suite's newest in results; given\n"
        "a run's folder in place of the suite, it takes up that.\n"
        "The exit status is 0 for a clean run, 1 for a finding or a regression, and 2 for a\n"
        "broken run.",
    .example = "heaplab suite quick",
    .flags =
        (const flag[]){
            {"output", 'o', "RUN", "the new folder for the results"},
            {"dry-run", 0, NULL, "check the suite and list its cells, but run nothing"},
            {"csv", 0, NULL, "print that list as CSV"},
            {"resume", 0, NULL, "run only what an earlier run lacks"},
            {"budget", 0, "TIME", "finish within it, such as 10m or 2h; none for no limit"},
            AGAINST_FLAG,
            {"shard", 0, "I/N", "do only the I-th of N shares, for merge to join"},
            SLURM_FLAGS,
            {0},
        },
    .operand = "suite",
    .execute = execute,
};
