#include "harness/report/tables.h"

#include "harness/report/chart.h"
#include "harness/report/scale.h"
#include "harness/report/text.h"
#include "support/files.h"
#include "support/memory.h"

#include <stdlib.h>
#include <string.h>

static const table_cell *cell_in(const table *rows, size_t row, size_t column) {
    return &rows->cells[row * rows->column_count + column];
}

static size_t count_cells(const table *rows, size_t column, bool numbers_only) {
    size_t count = 0;
    for (size_t row = 0; row < rows->row_count; row++) {
        const table_cell *cell = cell_in(rows, row, column);
        if (cell->text && (cell->is_number || !numbers_only)) count++;
    }
    return count;
}

bool is_numeric_column(const table *rows, size_t column) {
    return 2 * count_cells(rows, column, true) > count_cells(rows, column, false);
}

static void shelve(table_shelf *shelf, const char *name, const char *caption, const table *rows) {
    table wanted = {0};
    for (size_t column = 0; column < rows->column_count; column++) {
        const char *heading = rows->columns[column];
        if (strcmp(heading, "scenario") != 0) table_add_column(&wanted, heading);
    }
    table_append_shared(&wanted, rows);
    table kept = table_without_empty_columns(&wanted);
    table_free(&wanted);
    if (kept.column_count == 0) return;
    shelf->items =
        grow_array(shelf->items, &shelf->capacity, shelf->count + 1, sizeof(titled_table));
    shelf->items[shelf->count++] = (titled_table){name, caption, kept};
}

/* The first column has no name, so that none of the others can clash with it. */
static table matrix_as_table(const chart *c) {
    table rows = {0};
    table_add_column(&rows, "");
    for (size_t i = 0; i < c->panels.count; i++) table_add_column(&rows, c->panels.items[i]);
    for (size_t category = 0; category < c->categories.count; category++) {
        table_add_row(&rows);
        table_set_text(&rows, "", c->categories.items[category]);
        for (const datum *d = c->data; d < c->data + c->count; d++) {
            const char *column = c->panels.items[d->panel];
            if (d->category != category) continue;
            if (d->absence) {
                table_set_text(&rows, column, d->absence);
            } else {
                table_set_real(&rows, column, d->x.value, decimals_in_brief(d->x.value));
            }
        }
    }
    return rows;
}

static void shelve_matrix(table_shelf *shelf, const figure *f, saved_run *run) {
    chart c;
    problem ignored; /* it has been drawn, so it is sound */
    if (chart_build(&c, f, run, &ignored)) {
        table rows = matrix_as_table(&c);
        shelve(shelf, f->name, f->x.label, &rows);
        table_free(&rows);
    }
    chart_free(&c);
}

/* Samples and curves are for figures and scripts. */
static bool is_raw_data(const char *name, const table *rows) {
    enum { MOST_ROWS = 1000 };
    return rows->row_count > MOST_ROWS || has_suffix(name, "samples") ||
           table_has_column(rows, "percentile") || !strcmp(name, "timeline") ||
           !strcmp(name, "heap_map") || !strcmp(name, "history");
}

table_shelf shelve_tables(saved_run *run, const table *summary, const gallery *figures) {
    table_shelf shelf = {0};
    shelve(&shelf, "summary",
           "means over the same workloads: arithmetic for utilization, geometric for time",
           summary);
    for (size_t i = 0; i < figures->count; i++) {
        if (figures->drawn[i]->kind == FIGURE_MATRIX) shelve_matrix(&shelf, figures->drawn[i], run);
    }
    for (size_t i = 0; i < run->names.count; i++) {
        const char *name = run->names.items[i];
        if (!is_raw_data(name, &run->tables[i])) shelve(&shelf, name, NULL, &run->tables[i]);
    }
    return shelf;
}

void shelf_free(table_shelf *shelf) {
    for (size_t i = 0; i < shelf->count; i++) table_free(&shelf->items[i].rows);
    free(shelf->items);
}

typedef struct {
    const char *start, *between, *end;
    void (*write_text)(const char *text, FILE *out);
} row_syntax;

/* Line 0 is the header. */
static void write_line(const table *rows, size_t line, const row_syntax *syntax, FILE *out) {
    for (size_t column = 0; column < rows->column_count; column++) {
        const char *text = line ? cell_in(rows, line - 1, column)->text : rows->columns[column];
        fputs(column ? syntax->between : syntax->start, out);
        syntax->write_text(text ? text : "", out);
    }
    fputs(syntax->end, out);
}

static void write_latex(const table *rows, FILE *out) {
    const row_syntax syntax = {"", " & ", " \\\\\n", write_latex_text};
    fputs("% Needs \\usepackage{booktabs}.\n\\begin{tabular}{", out);
    for (size_t i = 0; i < rows->column_count; i++) {
        fputc(is_numeric_column(rows, i) ? 'r' : 'l', out);
    }
    fputs("}\n\\toprule\n", out);
    write_line(rows, 0, &syntax, out);
    fputs("\\midrule\n", out);
    for (size_t line = 1; line <= rows->row_count; line++) write_line(rows, line, &syntax, out);
    fputs("\\bottomrule\n\\end{tabular}\n", out);
}

static void write_markdown(const table *rows, FILE *out) {
    const row_syntax syntax = {"| ", " | ", " |\n", write_markdown_text};
    write_line(rows, 0, &syntax, out);
    for (size_t i = 0; i < rows->column_count; i++) {
        fputs(is_numeric_column(rows, i) ? "|--:" : "|---", out);
    }
    fputs("|\n", out);
    for (size_t line = 1; line <= rows->row_count; line++) write_line(rows, line, &syntax, out);
}

static bool save_as(const titled_table *t, const char *folder, const char *suffix,
                    void (*write)(const table *rows, FILE *out), problem *why) {
    char *path = format_text("%s/%s%s", folder, t->name, suffix);
    new_file file;
    bool ok = new_file_open(&file, path, why);
    if (ok) write(&t->rows, file.stream);
    ok = ok && new_file_commit(&file, why);
    free(path);
    return ok;
}

bool save_tables(const table_shelf *shelf, const char *run_path, problem *why) {
    char *folder = format_text("%s/tables", run_path);
    bool ok = make_folders(folder, why);
    for (size_t i = 0; ok && i < shelf->count; i++) {
        ok = save_as(&shelf->items[i], folder, ".tex", write_latex, why) &&
             save_as(&shelf->items[i], folder, ".md", write_markdown, why);
    }
    free(folder);
    return ok;
}
