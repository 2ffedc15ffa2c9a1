/* A comparison, for a terminal and for Markdown. */
#include "harness/compare/comparison.h"

#include "harness/report/text.h"
#include "support/memory.h"

#include <math.h>
#include <stdlib.h>

static void write_count(size_t count, const char *noun, FILE *out) {
    fprintf(out, "%zu %s%s", count, noun, count == 1 ? "" : "s");
}

static void write_totals(const comparison *c, FILE *out) {
    write_count(c->counts[CHANGE_REGRESSION], "regression", out);
    fputs(", ", out);
    write_count(c->counts[CHANGE_IMPROVEMENT], "improvement", out);
    fputs(" and ", out);
    write_count(c->counts[CHANGE_NEUTRAL], "other change", out);
    fputs(" in ", out);
    write_count(c->matched_cells, "matched cell", out);
    fprintf(out, "; %zu added, %zu missing.", c->counts[CHANGE_ADDED], c->counts[CHANGE_MISSING]);
    fputs(c->matched_cells ? "\n" : " The runs have no cell in common.\n", out);
}

/* Rows are in the order of their verdicts. */
static size_t rows_before(const comparison *c, change_kind kind) {
    size_t count = 0;
    for (change_kind earlier = 0; earlier < kind; earlier++) count += c->counts[earlier];
    return count;
}

static void add_for_reading(table *shown, const table *rows, size_t count) {
    for (size_t row = 0; row < count; row++) {
        table_append_row(shown, rows, row);
        double percent = table_real(rows, row, "change_percent");
        if (isfinite(percent)) table_set_figure(shown, "change", "%+.2f%%", percent);
    }
}

static void print_table(const comparison *c, bool shows_all, FILE *out) {
    table all = table_new("change");
    add_for_reading(&all, &c->rows, rows_before(c, shows_all ? CHANGE_NONE : CHANGE_UNKNOWN));
    if (shows_all) add_for_reading(&all, &c->unchanged, c->unchanged.row_count);
    table ordered =
        table_new("verdict,command,allocator,workload,setting,measure,old,new,change,p,note");
    table_append_shared(&ordered, &all);
    table shown = table_without_empty_columns(&ordered);
    if (shown.row_count > 0) {
        table_print_aligned(&shown, out);
        fputc('\n', out);
    }
    table_free(&shown);
    table_free(&ordered);
    table_free(&all);
}

void comparison_print(const comparison *c, bool shows_all, FILE *out) {
    print_table(c, shows_all, out);
    for (size_t i = 0; i < c->notes.count; i++) {
        char *plain = plain_text(c->notes.items[i]);
        fprintf(out, "%s\n", plain);
        free(plain);
    }
    write_totals(c, out);
}

static void write_part(const char *before, const char *text, FILE *out) {
    if (!*text) return;
    fputs(before, out);
    write_markdown_text(text, out);
}

static void write_change(const table *rows, size_t row, FILE *out) {
    fprintf(out, "- **%s**: %s", table_text(rows, row, "verdict"),
            table_text(rows, row, "command"));
    write_part(" of ", table_text(rows, row, "allocator"), out);
    write_part(" on ", table_text(rows, row, "workload"), out);
    write_part(", ", table_text(rows, row, "setting"), out);
    write_part(": ", table_text(rows, row, "measure"), out);
    write_part(" from ", table_text(rows, row, "old"), out);
    write_part(" to ", table_text(rows, row, "new"), out);
    double percent = table_real(rows, row, "change_percent");
    if (isfinite(percent)) fprintf(out, " (%+.2f%%)", percent);
    fputc('\n', out);
}

void comparison_write_markdown(const comparison *c, FILE *out) {
    enum { MOST_LISTED = 10 };
    size_t changes = rows_before(c, CHANGE_MISSING);
    write_totals(c, out);
    if (changes + c->notes.count > 0) fputc('\n', out);
    for (size_t row = 0; row < smaller_of(changes, MOST_LISTED); row++) {
        write_change(&c->rows, row, out);
    }
    if (changes > MOST_LISTED) fprintf(out, "- and %zu more\n", changes - MOST_LISTED);
    for (size_t i = 0; i < c->notes.count; i++) {
        write_part("- ", c->notes.items[i], out);
        fputc('\n', out);
    }
}
