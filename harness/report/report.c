#include "harness/report/report.h"

#include "harness/report/html.h"
#include "harness/report/standings.h"
#include "harness/report/text.h"
#include "support/memory.h"

#include <stdlib.h>
#include <string.h>

static void add_brief_row(table *brief, const table *standings, size_t row) {
    table_add_row(brief);
    table_set_text(brief, "allocator", table_text(standings, row, "allocator"));
    table_set_real(brief, "utilization", table_real(standings, row, "utilization"), 3);
    table_set_real(brief, "resident", table_real(standings, row, "resident_utilization"), 3);
    table_set_real(brief, "ns/op", table_real(standings, row, "ns_per_op"), 1);
    table_set_real(brief, "vs glibc", table_real(standings, row, "time_vs_glibc"), 2);
    const char *failure = failure_in(standings, row);
    if (!failure) return;
    char *note = format_text("%s; finished %s", failure, table_text(standings, row, "finished"));
    table_set_text(brief, "note", note);
    free(note);
}

static void print_line(const char *before, const char *text) {
    char *plain = plain_text(text);
    printf("%s%s\n", before, plain);
    free(plain);
}

static void print_standings(const table *standings) {
    for (size_t row = 0; row < standings->row_count;) {
        const char *over = table_text(standings, row, "over");
        table brief = table_new("allocator,utilization,resident,ns/op,vs glibc,note");
        while (row < standings->row_count && !strcmp(table_text(standings, row, "over"), over)) {
            add_brief_row(&brief, standings, row++);
        }
        print_line("Means on ", over);
        table_print_aligned(&brief, stdout);
        putchar('\n');
        table_free(&brief);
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
    table_shelf shelf = shelve_tables(run, &standings, figures);
    bool ok =
        save_tables(&shelf, run->path, why) && save_html_report(run, &found, figures, &shelf, why);
    if (ok) {
        print_standings(&standings);
        print_findings(&found);
        printf("\nFigures (%zu): %s/figures\nTables (%zu): %s/tables\nReport: %s/report.html\n",
               figures->count, run->path, shelf.count, run->path, run->path);
    }
    shelf_free(&shelf);
    findings_free(&found);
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
