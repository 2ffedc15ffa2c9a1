#include "harness/run_folder.h"

#include "harness/provenance.h"
#include "support/clock.h"
#include "support/files.h"
#include "support/memory.h"

#include <inttypes.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

struct run_folder {
    char *path;
    json_t *manifest;
    double started;
    size_t stage; /* of a suite, counting from 1; else 0 */
};

static bool is_empty_folder(const char *path) {
    char **names = list_folder(path, "");
    bool is_empty = names[0] == NULL;
    free_list(names);
    return is_empty;
}

static json_t *new_manifest(void) {
    char started[32];
    time_t now = time(NULL);
    strftime(started, sizeof started, "%Y-%m-%dT%H:%M:%SZ", gmtime(&now));
    return json_pack("{ss si ss so so so s{} s{} s{} s[]}", "format", "heaplab-run",
                     "format_version", RUN_FORMAT_VERSION, "started", started, "build",
                     describe_build(), "machine", describe_machine(), "environment",
                     describe_environment(), "tools", "allocators", "workloads", "stages");
}

run_folder *run_folder_new(const char *path, problem *why) {
    if (!make_folders(path, why)) return NULL;
    if (!is_empty_folder(path) || access(path, W_OK) != 0) {
        problem_describe(why, "%s: a run needs a new or empty folder that it can write to", path);
        return NULL;
    }
    run_folder *run = new_array(1, sizeof *run);
    *run = (run_folder){copy_text(path), new_manifest(), seconds_now(), 0};
    return run;
}

const char *run_path(const run_folder *run) {
    return run->path;
}

static void append_with_stage(table *all, const table *rows, size_t stage) {
    table_append_columns(all, rows);
    if (stage) table_add_column(all, "stage");
    for (size_t row = 0; row < rows->row_count; row++) {
        table_append_row(all, rows, row);
        if (stage) table_set_count(all, "stage", stage);
    }
}

bool run_save(run_folder *run, const char *name, const table *rows, problem *why) {
    if (!run) return true;
    char *path = format_text("%s/%s.csv", run->path, name);
    table all = {0};
    bool ok = !is_file(path) || table_read_csv(&all, path, why);
    append_with_stage(&all, rows, run->stage);
    ok = ok && table_write_csv(&all, path, why);
    table_free(&all);
    free(path);
    return ok;
}

static void note(run_folder *run, const char *section, const char *name, json_t *value) {
    json_t *key = json_from_text(name);
    json_object_set_new(json_object_get(run->manifest, section), json_string_value(key), value);
    json_decref(key);
}

void run_note_subject(run_folder *run, const subject *who) {
    if (run) note(run, "allocators", who->label, describe_subject(who));
}

void run_note_workload(run_folder *run, const char *name, const trace *t) {
    if (!run) return;
    json_t *facts = json_pack("{so sI}", "hash", json_sprintf("%016" PRIx64, trace_hash(t)), "ops",
                              (json_int_t)t->totals.ops);
    note(run, "workloads", name, facts);
}

void run_note_stage(run_folder *run, const invocation *stage) {
    if (!run) return;
    json_t *arguments = json_array();
    for (const argument *given = stage->arguments; given < stage->arguments + stage->count;
         given++) {
        if (strcmp(given->name, "output") == 0) continue;
        json_array_append_new(arguments,
                              json_pack("[so]", given->name, json_from_text(given->value)));
    }
    json_array_append_new(
        json_object_get(run->manifest, "stages"),
        json_pack("{ss so}", "command", stage->command->name, "arguments", arguments));
    if (stage->suite_path) run->stage++;
}

void run_note_tool(run_folder *run, const char *tool) {
    if (run) note(run, "tools", tool, describe_tool(tool));
}

static bool write_manifest(run_folder *run, problem *why) {
    json_int_t seconds = (json_int_t)(seconds_now() - run->started + 0.5);
    json_object_set_new(run->manifest, "seconds", json_integer(seconds));
    char *path = format_text("%s/manifest.json", run->path);
    new_file file;
    bool ok = new_file_open(&file, path, why);
    if (ok) {
        json_dumpf(run->manifest, file.stream, JSON_INDENT(2));
        fputc('\n', file.stream);
        ok = new_file_commit(&file, why);
    }
    free(path);
    return ok;
}

int run_folder_finish(run_folder *run, int status, problem *why) {
    if (status == EXIT_BAD_INPUT) {
        rmdir(run->path); /* succeeds only if nothing was saved */
    } else if (!write_manifest(run, why)) {
        status = EXIT_BAD_INPUT;
    }
    json_decref(run->manifest);
    free(run->path);
    free(run);
    return status;
}
