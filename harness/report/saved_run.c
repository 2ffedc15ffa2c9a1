#include "harness/report/saved_run.h"

#include "harness/report/text.h"
#include "harness/run_folder.h"
#include "harness/runner/journal.h"
#include "harness/worker.h"
#include "support/files.h"
#include "support/memory.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

static bool check_format(const json_t *manifest, const char *path, problem *why) {
    const char *format = json_string_value(json_object_get(manifest, "format"));
    json_int_t version = json_integer_value(json_object_get(manifest, "format_version"));
    if (!format || strcmp(format, "heaplab-run") != 0 || version < 1) {
        return refuse(why, "%s: this is not the manifest of a heaplab run", path);
    }
    return version <= RUN_FORMAT_VERSION ||
           refuse(why, "%s: format_version %lld needs a newer heaplab; this one reads up to %d",
                  path, (long long)version, RUN_FORMAT_VERSION);
}

static bool read_manifest(saved_run *run, const char *path, problem *why) {
    if (!is_folder(run->path)) return refuse(why, "%s: there is no such folder", run->path);
    if (!is_file(path)) {
        return refuse(why, "%s: not a finished run: it has no manifest.json", run->path);
    }
    json_error_t error;
    run->manifest = json_load_file(path, 0, &error);
    if (!run->manifest) return refuse(why, "%s:%d: %s", path, error.line, error.text);
    return check_format(run->manifest, path, why);
}

static void add_scenarios(table *rows) {
    if (!table_has_column(rows, "workload") || table_has_column(rows, "scenario")) return;
    char **scenarios = scenarios_of(rows);
    table wider = {0};
    table_append_columns(&wider, rows);
    table_add_column(&wider, "scenario");
    for (size_t row = 0; row < rows->row_count; row++) {
        table_append_row(&wider, rows, row);
        table_set_text(&wider, "scenario", scenarios[row]);
    }
    free_list(scenarios);
    table_free(rows);
    *rows = wider;
}

static bool is_among(const char *name, const char *const *names) {
    while (*names && strcmp(*names, name) != 0) names++;
    return *names != NULL;
}

/* `wanted` is NULL for all. */
static bool read_tables(saved_run *run, const char *const *wanted, problem *why) {
    char **present = list_folder(run->path, ".csv");
    for (char **name = present; *name; name++) {
        if (!wanted || is_among(*name, wanted)) add_word(&run->names, "%s", *name);
    }
    free_list(present);
    run->tables = new_array(run->names.count, sizeof(table));
    bool ok = true;
    for (size_t i = 0; ok && i < run->names.count; i++) {
        char *path = format_text("%s/%s.csv", run->path, run->names.items[i]);
        ok = table_read_csv(&run->tables[i], path, why);
        add_scenarios(&run->tables[i]);
        free(path);
    }
    return ok;
}

bool saved_run_open_only(saved_run *run, const char *path, const char *const *names, problem *why) {
    *run = (saved_run){.path = path};
    char *manifest_path = format_text("%s/manifest.json", path);
    bool ok = read_manifest(run, manifest_path, why) && read_tables(run, names, why);
    free(manifest_path);
    return ok;
}

bool saved_run_open(saved_run *run, const char *path, problem *why) {
    return saved_run_open_only(run, path, NULL, why);
}

void saved_run_close(saved_run *run) {
    for (size_t i = 0; i < run->names.count; i++) table_free(&run->tables[i]);
    free(run->tables);
    free_list(run->names.items);
    wardrobe_free(&run->looks);
    json_decref(run->manifest);
}

bool require_whole_run(const char *path, problem *why) {
    saved_run run;
    bool ok = saved_run_open_only(&run, path, (const char *[]){NULL}, why);
    char *marker = format_text("%s/" UNFINISHED_FILE, path);
    if (ok && (is_file(marker) || !strcmp(text_at(run.manifest, "outcome"), "broken"))) {
        ok = refuse(why, "%s: not a finished run: suite --resume completes it", path);
    }
    free(marker);
    saved_run_close(&run);
    return ok;
}

const table *saved_table(const saved_run *run, const char *name) {
    size_t index = find_word(&run->names, name);
    return index < run->names.count ? &run->tables[index] : NULL;
}

/* A quoted field can take several lines. `scenario` is not in the file. */
static size_t line_of_row(const table *rows, size_t row) {
    size_t line = row + 2;
    for (size_t i = 0; i < row * rows->column_count; i++) {
        if (strcmp(rows->columns[i % rows->column_count], "scenario") == 0) continue;
        for (const char *c = rows->cells[i].text; c && *c; c++) line += *c == '\n';
    }
    return line;
}

bool blame_row(const saved_run *run, const char *name, size_t row, problem *why) {
    return refuse_at(why, "%s/%s.csv:%zu", run->path, name,
                     line_of_row(saved_table(run, name), row));
}

bool require_column(const saved_run *run, const char *name, const char *column, problem *why) {
    return table_has_column(saved_table(run, name), column) ||
           refuse(why, "%s/%s.csv:1: there is no column called %s", run->path, name, column);
}

bool require_statuses(const saved_run *run, const char *name, problem *why) {
    const table *rows = saved_table(run, name);
    for (size_t row = 0; row < rows->row_count; row++) {
        const char *text = table_text(rows, row, "status");
        cell_status known = STATUS_OK;
        while (known <= STATUS_ERROR && strcmp(status_name(known), text) != 0) known++;
        if (known <= STATUS_ERROR) continue;
        problem_describe(why, "'%.40s' is no status", text);
        return blame_row(run, name, row, why);
    }
    return true;
}

bool require_numbers(const saved_run *run, const char *name, const char *column, problem *why) {
    const table *rows = saved_table(run, name);
    for (size_t row = 0; rows && column && row < rows->row_count; row++) {
        const char *text = table_text(rows, row, column);
        if (*text && isnan(table_real(rows, row, column))) {
            problem_describe(why, "%s should be a number, not '%.40s'", column, text);
            return blame_row(run, name, row, why);
        }
    }
    return true;
}

const char *failure_in(const table *rows, size_t row) {
    const char *status = table_text(rows, row, "status");
    return *status && strcmp(status, "ok") != 0 ? status : NULL;
}

bool is_defect(const char *status) {
    return !strcmp(status, "corrupt") || !strcmp(status, "crash");
}
