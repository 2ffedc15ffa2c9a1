/* heaplab plot: figures, tables and report.html, from a run's files alone. */
#include "harness/command.h"
#include "harness/report/report.h"

static int execute(const invocation *call, problem *why) {
    bool ok =
        require_arguments(call, "run", 1, 1, why) && report_run(flag_text(call, "run", ""), why);
    return exit_status(ok, false);
}

const command plot_command = {
    .name = "plot",
    .usage = "RUN",
    .summary = "Draw a run's figures, tables and report.html from its CSV files.",
    .details = "RUN is a folder made by `suite`, or by -o. Nothing is measured again.",
    .example = "heaplab plot results/latest",
    .flags = (const flag[]){{0}},
    .operand = "run",
    .execute = execute,
};
