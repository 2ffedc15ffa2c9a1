#include "harness/report/report.h"

#include "harness/report/html.h"
#include "harness/report/standings.h"
#include "harness/report/text.h"
#include "support/memory.h"

#include <stdlib.h>
#include <string.h>

static void print_line(const char *before, const char *text) {
    char *plain = plain_text(text);
    printf("%s%s\n", before, plain);
    free(plain);
}

/* A table for each stage, under the name of its workloads. */
static void print_summary(const table *summary) {
    for (size_t row = 0; row < summary->row_count;) {
        const char *workloads = table_text(summary, row, "workloads");
        table stage = *summary;
        stage.cells += row * summary->column_count;
        for (stage.row_count = 0; row < summary->row_count; row++, stage.row_count++) {
            if (strcmp(table_text(summary, row, "workloads"), workloads) != 0) break;
        }
        table shown = table_new("allocator,utilization,resident,ns/op,vs glibc,note");
        table_append_shared(&shown, &stage);
        print_line("Means on ", workloads);
        table_print_aligned(&shown, stdout);
        putchar('\n');
        table_free(&shown);
    }
}

static void print_findings(const findings *found) {
    enum { MOST_DEFECTS = 10 };
    size_t count = found->defects.count;
    for (size_t i = 0; i < smaller_of(count, MOST_DEFECTS); i++) {
        print_line("FINDING: ", found->defects.items[i]);
    }
    if (count > MOST_DEFECTS) printf("The report has %zu more findings.\n", count - MOST_DEFECTS);
    if (count == 0) puts(NO_DEFECTS);
    for (size_t i = 0; i < found->results.count; i++) print_line("", found->results.items[i]);
}

static bool write_up(saved_run *run, const gallery *figures, problem *why) {
    table standings = standings_of(saved_table(run, "cells"));
    findings found = findings_of(run, &standings);
    table summary = summary_of(&standings);
    table_shelf shelf = shelve_tables(run, &summary, figures);
    bool ok =
        save_tables(&shelf, run->path, why) && save_html_report(run, &found, figures, &shelf, why);
    if (ok) {
        print_summary(&summary);
        print_findings(&found);
        printf("\nFigures (%zu): %s/figures\nTables (%zu): %s/tables\nReport: %s/report.html\n",
               figures->count, run->path, shelf.count, run->path, run->path);
    }
    shelf_free(&shelf);
    findings_free(&found);
    table_free(&summary);
    table_free(&standings);
    return ok;
}

bool report_run(const char *path, problem *why) {
    saved_run run;
    gallery figures = {0};
    bool ok = saved_run_open(&run, path, why) && require_gnuplot(why) &&
              gallery_draw(&figures, &run, figure_sets, why) && write_up(&run, &figures, why);
    free(figures.drawn);
    saved_run_close(&run);
    return ok;
}
