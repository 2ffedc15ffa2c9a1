/* RUN/report.html: one page that needs no other file and no network. */
#ifndef HARNESS_REPORT_HTML_H
#define HARNESS_REPORT_HTML_H

#include "harness/report/findings.h"
#include "harness/report/tables.h"

bool save_html_report(const saved_run *run, const findings *found, const gallery *figures,
                      const table_shelf *shelf, problem *why);

#endif
