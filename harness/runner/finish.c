#include "harness/runner/finish.h"

#include "harness/compare/history.h"
#include "harness/machine_lock.h"
#include "harness/report/report.h"
#include "harness/report/saved_run.h"
#include "harness/run_folder.h"
#include "harness/runner/gather.h"
#include "harness/runner/nights.h"
#include "harness/runner/summary.h"
#include "support/clock.h"
#include "support/files.h"
#include "support/keeper.h"
#include "support/memory.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

static const char *const outcomes[] = {
    [EXIT_SUCCESS] = "clean", [EXIT_FINDING] = "finding", [EXIT_BAD_INPUT] = "broken"};

bool can_compare_with(const char *against, problem *why) {
    if (!against) return true;
    saved_run run;
    bool ok = saved_run_open(&run, against, why) && require_whole_run(against, why);
    saved_run_close(&run);
    return ok;
}

typedef struct {
    finishing how;
    run_story story;
    json_t *manifest;
} ending;

static bool save_manifest(ending *e, problem *why) {
    run_story *story = &e->story;
    story->seconds = seconds_now() - e->how.started;
    json_object_update_new(e->manifest,
                           json_pack("{sI so* ss}", "seconds",
                                     (json_int_t)round(story->seconds + story->j->earlier_seconds),
                                     "budget", e->how.budget > 0 ? json_real(e->how.budget) : NULL,
                                     "outcome", outcomes[story->status]));
    return write_json(story->folder, MANIFEST_FILE, e->manifest, why);
}

/* An earlier run that cannot be read is told of, but does not spoil this one. */
static bool compare_with_earlier(ending *e, problem *why) {
    run_story *story = &e->story;
    bool is_nightly = json_is_true(json_object_get(story->j->agenda, "compares"));
    story->compares = is_nightly || e->how.against;
    char *results = folder_around(story->j->path);
    char *path = format_text("%s/comparison.csv", story->folder);
    remove_path(path);
    story->earlier = e->how.against ? copy_text(e->how.against)
                     : is_nightly   ? previous_run(results, story->folder)
                                    : NULL;
    story->was_compared = story->earlier && compare_runs(&story->changes, story->earlier,
                                                         story->folder, &story->comparison_failure);
    if (story->was_compared && comparison_has_regression(&story->changes) &&
        story->status == EXIT_SUCCESS) {
        story->status = EXIT_FINDING;
    }
    if (story->was_compared) {
        json_object_set_new(e->manifest, "compared_with", json_from_text(story->earlier));
    }
    bool ok = (!story->was_compared || table_write_csv(&story->changes.rows, path, why)) &&
              (!is_nightly || history_save(results, story->folder, why));
    free(path);
    free(results);
    return ok;
}

/* The manifest is saved for each step that reads it, with what is known by then. */
static bool write_up(ending *e, problem *why) {
    const run_story *story = &e->story;
    e->manifest = gather_manifest(story->j);
    return gather_tables(story->j, story->folder, why) && save_manifest(e, why) &&
           compare_with_earlier(e, why) && save_manifest(e, why) &&
           report_run(story->folder, why) && save_manifest(e, why);
}

static int finish_in_child(void *context, problem *why) {
    ending *e = context;
    run_story *story = &e->story;
    lock_machine(MACHINE_SHARED);
    story->seconds = seconds_now() - e->how.started;
    bool ok = (tally_parts(story->j).done == 0 || write_up(e, why)) && write_summary(story, why);
    comparison_free(&story->changes);
    json_decref(e->manifest);
    free(story->earlier);
    return ok ? story->status : EXIT_BAD_INPUT;
}

int finish_run(journal *j, finishing how, problem *why) {
    part_tally tally = tally_parts(j);
    bool is_broken = tally.broken > 0 || tally.done == 0;
    char *folder = is_broken ? path_in(j, "partial") : copy_text(j->path);
    int so_far = exit_status(!is_broken, tally.with_findings > 0);
    ending e = {how, .story = {j, folder, so_far, .budget = how.budget}};
    int status = kept_run(finish_in_child, &e, why);
    free(folder);
    if (status != EXIT_BAD_INPUT) {
        journal_end(j);
        return renew_latest(j->path, why) ? status : EXIT_BAD_INPUT;
    }
    char *manifest = path_in(j, MANIFEST_FILE);
    remove_path(manifest);
    free(manifest);
    if (is_broken && !why->text[0]) {
        problem_describe(why, "%s: the run is incomplete: %s", j->path,
                         tally.broken ? "a part is broken" : "no part fitted in the budget");
    }
    return status;
}

int status_of_finished_run(const journal *j, problem *why) {
    if (count_at(j->agenda, "shard")) return exit_status(true, tally_parts(j).with_findings > 0);
    json_t *manifest = read_json(j->path, MANIFEST_FILE, why);
    int status = exit_status(manifest && renew_latest(j->path, why),
                             strcmp(text_at(manifest, "outcome"), outcomes[EXIT_SUCCESS]) != 0);
    json_decref(manifest);
    return status;
}
