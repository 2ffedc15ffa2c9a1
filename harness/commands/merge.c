/* heaplab merge: one run from the shards of a suite. */
#include "harness/runner/finish.h"
#include "harness/runner/nights.h"
#include "harness/runner/shards.h"
#include "support/clock.h"
#include "support/files.h"
#include "support/memory.h"

#include <stdlib.h>

static int merge_into(const char *path, json_t *agenda, const word_list *folders, finishing ending,
                      problem *why) {
    journal j;
    bool ok = journal_open(&j, path, agenda, true, why) &&
              (!has_finished(path) || agree_at(j.agenda, agenda, "started") ||
               refuse(why, "%s: it holds another run; merge needs a new or empty folder", path)) &&
              journal_begin(&j, why) && adopt_shards(&j, folders, why);
    int status = ok ? finish_run(&j, ending, why) : EXIT_BAD_INPUT;
    journal_close(&j);
    return status;
}

static int execute(const invocation *call, problem *why) {
    finishing ending = {seconds_now(), .against = flag_text(call, "against", NULL)};
    if (!require_arguments(call, "shard", 1, SIZE_MAX, why) ||
        !can_compare_with(ending.against, why)) {
        return EXIT_BAD_INPUT;
    }
    word_list folders = {0};
    for (const argument *named; (named = argument_at(call, "shard", folders.count));) {
        add_word(&folders, "%s", named->value);
    }
    json_t *agenda = agenda_of_shards(&folders, why);
    const char *output = flag_text(call, "output", NULL);
    char *path = !agenda ? NULL : output ? copy_text(output) : claim_dated_folder(why);
    int status = path ? merge_into(path, agenda, &folders, ending, why) : EXIT_BAD_INPUT;
    free(path);
    json_decref(agenda);
    free_list(folders.items);
    return status;
}

const command merge_command = {
    .name = "merge",
    .usage = "SHARD... [-o RUN]",
    .summary = "Join the shards of a suite into one run, and plot it.",
    .details = "A SHARD is a folder made by `suite --shard I/N`. All N must be there, complete.\n"
               "The run ends as a suite does, with the same files and exit status.",
    .example = "heaplab merge shards/1 shards/2 -o merged",
    .flags = (const flag[]){{"output", 'o', "RUN", "the new folder (default: results/DATE)"},
                            AGAINST_FLAG,
                            {0}},
    .operand = "shard",
    .execute = execute,
};
