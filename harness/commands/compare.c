/* heaplab compare: regressions from one run to another. */
#include "harness/compare/comparison.h"
#include "harness/compare/times.h"
#include "harness/roster.h"

#include <stdlib.h>

/* Beside CSV the notes go to standard error. */
static void print_csv(comparison *c, bool shows_all) {
    if (shows_all) table_append(&c->rows, &c->unchanged);
    table_print_csv(&c->rows, stdout);
    for (size_t i = 0; i < c->notes.count; i++) tell_user("%s", c->notes.items[i]);
}

static int execute(const invocation *call, problem *why) {
    double percent = 100 * USUAL_LEAST_EFFECT;
    if (!flag_real(call, "least-effect", 0, 1000, &percent, why)) return EXIT_BAD_INPUT;
    if (argument_count(call, "run") != 2) {
        problem_describe(why, "compare takes two runs\nusage: heaplab compare %s",
                         call->command->usage);
        return EXIT_BAD_INPUT;
    }
    const char *old = argument_at(call, "run", 0)->value, *new = argument_at(call, "run", 1)->value;
    if (!require_whole_run(old, why) || !require_whole_run(new, why)) return EXIT_BAD_INPUT;
    comparison c;
    bool ok = compare_runs_with(&c, old, new, percent / 100, why);
    bool shows_all = flag_is_set(call, "all");
    if (ok && flag_is_set(call, "csv")) {
        print_csv(&c, shows_all);
    } else if (ok) {
        comparison_print(&c, shows_all, stdout);
    }
    int status = exit_status(ok, comparison_has_regression(&c));
    comparison_free(&c);
    return status;
}

const command compare_command = {
    .name = "compare",
    .usage = "[--csv] OLD_RUN NEW_RUN",
    .summary = "Find regressions from one run to another.",
    .details = "A run is a folder from suite, or from a command's -o. Extents, statuses and\n"
               "verdicts are compared exactly, instruction counts to 1%, and times by a rank\n"
               "test on their ratios to a reference. The exit status is 1 for a regression.",
    .example = "heaplab compare results/reference results/latest",
    .flags =
        (const flag[]){
            {"least-effect", 0, "PERCENT", "a smaller change in time is none (default 10)"},
            {"all", 0, NULL, "also list what is the same, and what cannot be told"},
            CSV_FLAG,
            {0},
        },
    .operand = "run",
    .execute = execute,
};
