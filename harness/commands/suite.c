/* heaplab suite: a whole campaign, from a suite file. */
#include "harness/suite.h"

#include "harness/report/gallery.h"
#include "harness/report/report.h"
#include "harness/run_folder.h"
#include "support/clock.h"
#include "support/files.h"
#include "support/memory.h"
#include "support/numbers.h"

#include <errno.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#define RESULTS "results"

/* Finds the mistakes in every stage before the first one takes any time. */
static bool rehearse(const suite *s, problem *why) {
    for (size_t i = 0; i < s->stage_count; i++) {
        invocation stage = s->stages[i];
        stage.is_rehearsal = true;
        if (stage.command->execute(&stage, why) == EXIT_BAD_INPUT) return false;
    }
    return require_gnuplot(why);
}

static int perform(const suite *s, run_folder *run, problem *why) {
    bool has_finding = false;
    for (size_t i = 0; i < s->stage_count; i++) {
        invocation stage = s->stages[i];
        stage.run = run;
        run_note_stage(run, &stage);
        double started = seconds_now();
        int status = stage.command->execute(&stage, why);
        if (status == EXIT_BAD_INPUT) return status;
        has_finding |= status == EXIT_FINDING;
        tell_user("stage %zu of %zu, [%s] on line %zu, took %s%s", i + 1, s->stage_count,
                  stage.command->name, stage.line, seconds_in_words(seconds_now() - started).text,
                  status == EXIT_FINDING ? " and has a finding" : "");
    }
    return exit_status(true, has_finding);
}

/* Making the folder is what claims its name, so two runs at once get different ones. */
static char *claim_dated_folder(problem *why) {
    if (!make_folders(RESULTS, why)) return NULL;
    char date[32];
    time_t now = time(NULL);
    strftime(date, sizeof date, "%Y-%m-%d-%H%M%S", gmtime(&now));
    char *path = format_text(RESULTS "/%s", date);
    for (unsigned copy = 2; mkdir(path, 0777) != 0 && errno == EEXIST; copy++) {
        free(path);
        path = format_text(RESULTS "/%s-%u", date, copy);
    }
    return path;
}

static bool point_latest_at(const char *path, problem *why) {
    char *draft = format_text("%s.latest", path);
    bool ok =
        symlink(path + strlen(RESULTS "/"), draft) == 0 && rename(draft, RESULTS "/latest") == 0;
    free(draft);
    return ok || refuse(why, RESULTS "/latest: %s", strerror(errno));
}

static int run_suite(const suite *s, const char *path, problem *why) {
    run_folder *run = run_folder_new(path, why);
    if (!run) return EXIT_BAD_INPUT;
    run_note_tool(run, "gnuplot");
    int status = run_folder_finish(run, perform(s, run, why), why);
    return status == EXIT_BAD_INPUT || report_run(path, why) ? status : EXIT_BAD_INPUT;
}

static int run_suite_in_results(const suite *s, problem *why) {
    char *path = claim_dated_folder(why);
    int status = path ? run_suite(s, path, why) : EXIT_BAD_INPUT;
    if (status != EXIT_BAD_INPUT && !point_latest_at(path, why)) status = EXIT_BAD_INPUT;
    free(path);
    return status;
}

static int execute(const invocation *call, problem *why) {
    if (!require_arguments(call, "suite", 1, 1, why)) return EXIT_BAD_INPUT;
    suite s;
    int status = EXIT_BAD_INPUT;
    if (suite_read(&s, flag_text(call, "suite", ""), why) && rehearse(&s, why)) {
        const char *path = flag_text(call, "output", NULL);
        status = path ? run_suite(&s, path, why) : run_suite_in_results(&s, why);
    }
    suite_free(&s);
    return status;
}

const command suite_command = {
    .name = "suite",
    .usage = "quick|paper|FILE [-o RUN]",
    .summary = "Run a whole campaign, and plot it.",
    .details = "Without -o, the run goes in results/DATE, and results/latest names it once it is "
               "complete.",
    .example = "heaplab suite quick",
    .flags = (const flag[]){{"output", 'o', "RUN", "the new folder for the results"}, {0}},
    .operand = "suite",
    .execute = execute,
};
