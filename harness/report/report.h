/* Everything that is made from a finished run's files: figures, tables and report.html. */
#ifndef HARNESS_REPORT_REPORT_H
#define HARNESS_REPORT_REPORT_H

#include "support/problem.h"

/* Also prints a short summary, which ends with where the files are. */
bool report_run(const char *path, problem *why);

#endif
