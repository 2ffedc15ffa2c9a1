#include "harness/run_folder.h"

#include "harness/adversary.h"
#include "harness/fingerprint.h"
#include "harness/provenance.h"
#include "support/clock.h"
#include "support/files.h"
#include "support/memory.h"

#include <errno.h>
#include <fcntl.h>
#include <inttypes.h>
#include <poll.h>
#include <stdlib.h>
#include <string.h>
#include <sys/file.h>
#include <unistd.h>

enum { RETRY_MS = 20 };

struct run_folder {
    char *path;
    json_t *manifest, *inputs;
    double started;
};

/* A file system without locks must still be usable, so only a lock that is held counts. */
bool claim_folder(const char *path, double patience_seconds, problem *why) {
    if (!make_folders(path, why)) return false;
    int folder = open(path, O_RDONLY | O_DIRECTORY | O_CLOEXEC);
    double end = seconds_now() + patience_seconds;
    while (flock(folder, LOCK_EX | LOCK_NB) != 0 && errno == EWOULDBLOCK) {
        if (seconds_now() >= end) {
            close(folder);
            return refuse(why, "%s: another heaplab is working in this folder", path);
        }
        poll(NULL, 0, RETRY_MS);
    }
    return true;
}

static bool is_empty_folder(const char *path) {
    char **names = list_folder(path, "");
    bool is_empty = names[0] == NULL;
    free_list(names);
    return is_empty;
}

static json_t *new_manifest(void) {
    return json_pack("{ss si so so so so s{} s{} s{} s[]}", "format", "heaplab-run",
                     "format_version", RUN_FORMAT_VERSION, "started", json_from_clock(), "build",
                     describe_build(), "machine", describe_machine(), "environment",
                     describe_environment(), "tools", "allocators", "workloads", "stages");
}

run_folder *run_folder_on_paper(void) {
    run_folder *run = new_array(1, sizeof *run);
    *run = (run_folder){NULL, new_manifest(), json_object(), seconds_now()};
    return run;
}

run_folder *run_folder_new(const char *path, problem *why) {
    if (!claim_folder(path, 0, why)) return NULL;
    if (!is_empty_folder(path) || access(path, W_OK) != 0) {
        problem_describe(why, "%s: a run needs a new or empty folder that it can write to", path);
        return NULL;
    }
    run_folder *run = run_folder_on_paper();
    run->path = copy_text(path);
    return run;
}

json_t *run_manifest(run_folder *run) {
    return run->manifest;
}

json_t *run_inputs(run_folder *run) {
    return run->inputs;
}

bool run_save(run_folder *run, const char *name, const table *rows, problem *why) {
    if (!run) return true;
    char *path = format_text("%s/%s.csv", run->path, name);
    bool ok = table_write_csv(rows, path, why);
    free(path);
    return ok;
}

static void note(run_folder *run, const char *section, const char *name, json_t *value) {
    json_t *key = json_from_text(name);
    json_object_set_new(json_object_get(run->manifest, section), json_string_value(key), value);
    json_decref(key);
}

static void note_input(run_folder *run, const char *kind, const char *name, uint64_t fingerprint) {
    char *words = format_text("the %s %s", kind, name), digits[17];
    json_t *text = json_from_text(words);
    const char *key = json_string_value(text);
    if (!json_object_get(run->inputs, key)) json_object_set_new(run->inputs, key, json_object());
    snprintf(digits, sizeof digits, "%016" PRIx64, fingerprint);
    json_object_set_new(json_object_get(run->inputs, key), digits, json_true());
    json_decref(text);
    free(words);
}

void run_note_subject(run_folder *run, const subject *who) {
    if (!run) return;
    json_t *facts = describe_subject(who);
    note_input(run, "allocator", who->label, subject_fingerprint(who, facts));
    note(run, "allocators", who->label, facts);
}

void run_note_workload(run_folder *run, const char *name, const trace *t) {
    if (!run) return;
    uint64_t hash = trace_hash(t);
    json_t *facts = json_pack("{so sI}", "hash", json_sprintf("%016" PRIx64, hash), "ops",
                              (json_int_t)t->totals.ops);
    note(run, "workloads", name, facts);
    /* The adversary's trace is a result: it follows the addresses that an allocator gives. */
    if (is_adversary(name)) return;
    note_input(run, "workload", name, hash ^ trace_setup_fingerprint(t));
}

void run_note_program(run_folder *run, const char *name) {
    if (run) note_input(run, "program", name, program_fingerprint(name));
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
}

void run_note_tool(run_folder *run, const char *tool) {
    if (run) note(run, "tools", tool, describe_tool(tool));
}

static bool write_manifest(run_folder *run, problem *why) {
    json_int_t seconds = (json_int_t)(seconds_now() - run->started + 0.5);
    json_object_set_new(run->manifest, "seconds", json_integer(seconds));
    return write_json(run->path, MANIFEST_FILE, run->manifest, why);
}

int run_folder_finish(run_folder *run, int status, problem *why) {
    if (status == EXIT_BAD_INPUT) {
        rmdir(run->path); /* succeeds only if nothing was saved */
    } else if (!write_manifest(run, why)) {
        status = EXIT_BAD_INPUT;
    }
    run_folder_free(run);
    return status;
}

void run_folder_free(run_folder *run) {
    json_decref(run->manifest);
    json_decref(run->inputs);
    free(run->path);
    free(run);
}
