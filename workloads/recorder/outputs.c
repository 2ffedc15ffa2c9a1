#include "workloads/recorder/outputs.h"

#include "support/files.h"
#include "support/memory.h"
#include "support/numbers.h"

#include <ctype.h>
#include <inttypes.h>
#include <stdlib.h>
#include <string.h>

enum { OTHERS_LISTED = 20, LONGEST_NAME = 40 };

static bool is_device_or_pipe(const char *path) {
    return access(path, F_OK) == 0 && !is_file(path) && !is_folder(path);
}

bool outputs_prepare(outputs *files, const char *path, bool is_quiet, problem *why) {
    *files = (outputs){.path = path, .is_quiet = is_quiet};
    if (!*path || strcmp(path, "-") == 0) {
        return refuse(why, "-o needs a file's name: standard output belongs to the program");
    }
    if (is_device_or_pipe(path)) return true; /* a trial would end a pipe for its reader */

    new_file trial;
    if (!new_file_open(&trial, path, why)) return false;
    new_file_abandon(&trial);
    return true;
}

static char *name_fit_for_a_file(const recorded_process *p) {
    char *name = format_text("%.*s", LONGEST_NAME, p->events->program);
    for (char *c = name; *c; c++) {
        if (!isalnum((unsigned char)*c) && !strchr("+-._", *c)) *c = '_';
    }
    return name;
}

static unsigned count_trace_of(outputs *files, const char *name) {
    for (size_t i = 0; i < files->program_count; i++) {
        if (strcmp(files->programs[i].name, name) == 0) return ++files->programs[i].traces;
    }
    files->programs = grow_array(files->programs, &files->programs_capacity,
                                 files->program_count + 1, sizeof(program_tally));
    files->programs[files->program_count++] = (program_tally){copy_text(name), 1};
    return 1;
}

static char *path_beside(outputs *files, const char *name) {
    const char *extension = strrchr(basename(files->path), '.');
    if (!extension) extension = strchr(files->path, '\0');
    return format_text("%.*s.%s.%u%s", (int)(extension - files->path), files->path, name,
                       count_trace_of(files, name), extension);
}

static void describe(outputs *files, const char *path, const char *name, const transcript *script) {
    const trace_totals *totals = &script->builder.built.totals;
    add_word(&files->messages, "%s: %s, %" PRIu64 " operations, %s live at the peak", path, name,
             totals->ops, bytes_in_words(totals->peak_live).text);
}

static void warn_of_flaws(outputs *files, const char *path, const recorded_process *p) {
    const transcript *script = &p->script;
    word_list *messages = &files->messages;
    if (p->is_cut_short) {
        add_word(messages, "%s: warning: process %d was still running, and its trace ends early",
                 path, (int)p->events->pid);
    }
    if (script->builder.fault) {
        add_word(messages, "%s: warning: the trace ends early: %s", path, script->builder.fault);
    }
    if (p->events->has_own_new) {
        add_word(messages,
                 "%s: warning: C++'s new and delete, if the program uses them, go straight to "
                 "its allocator and are not in the trace",
                 path);
    }
    if (script->unseen_frees || (script->unknown_blocks && !p->events->is_forked)) {
        add_word(messages,
                 "%s: warning: some calls have no hook: %" PRIu64 " frees were filled in, and "
                 "%" PRIu64 " blocks were freed or resized without having been allocated",
                 path, script->unseen_frees, script->unknown_blocks);
    }
}

static void save_as(outputs *files, recorded_process *p, const char *path, const char *name,
                    bool is_listed) {
    problem why;
    if (!draft_save(&p->packed, &p->script.builder, path, &why)) {
        add_word(&files->messages, "%s", why.text);
        files->has_failed = true;
        return;
    }
    if (is_listed && !files->is_quiet) describe(files, path, name, &p->script);
    warn_of_flaws(files, path, p);
}

void outputs_save(outputs *files, recorded_process *p, bool is_first) {
    char *name = name_fit_for_a_file(p);
    if (p->events->has_own_malloc) {
        add_word(&files->messages, "%s has a malloc of its own built in, so it was not recorded",
                 name);
        files->has_failed |= is_first;
    } else if (is_first) {
        save_as(files, p, files->path, name, true);
    } else if (p->script.builder.built.totals.ops > 0 && !is_device_or_pipe(files->path)) {
        char *path = path_beside(files, name);
        save_as(files, p, path, name, ++files->others_saved <= OTHERS_LISTED);
        free(path);
    }
    free(name);
}

bool outputs_finish(outputs *files) {
    for (size_t i = 0; i < files->messages.count; i++) tell_user("%s", files->messages.items[i]);
    if (files->others_saved > OTHERS_LISTED && !files->is_quiet) {
        tell_user("and %zu more traces beside them", files->others_saved - OTHERS_LISTED);
    }
    for (size_t i = 0; i < files->program_count; i++) free(files->programs[i].name);
    free(files->programs);
    free_list(files->messages.items);
    return !files->has_failed;
}
