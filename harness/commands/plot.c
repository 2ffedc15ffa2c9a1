/* heaplab plot: figures, tables and report.html, from a run's files alone. */
#include "harness/command.h"
#include "harness/compare/history.h"
#include "harness/report/report.h"
#include "support/files.h"

static bool gather_nights(const char *folder, const char *run, problem *why) {
    if (!folder) return true;
    if (!is_folder(folder)) return refuse(why, "%s: there is no such folder", folder);
    return history_save(folder, run, why);
}

static int execute(const invocation *call, problem *why) {
    const char *run = flag_text(call, "run", "");
    bool ok = require_arguments(call, "run", 1, 1, why) &&
              gather_nights(flag_text(call, "nights", NULL), run, why) && report_run(run, why);
    return exit_status(ok, false);
}

const command plot_command = {
    .name = "plot",
    .usage = "[--nights DIR] RUN",
    .summary = "Draw a run's figures, tables and report.html from its CSV files.",
    .details = "RUN is a folder made by `suite`, or by -o. Nothing is measured again.",
    .example = "heaplab plot results/latest",
    .flags =
        (const flag[]){
            {"nights", 0, "DIR", "also draw each measure across the earlier runs there"},
            {0},
        },
    .operand = "run",
    .execute = execute,
};
