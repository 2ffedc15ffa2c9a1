#include "workloads/workload.h"

#include "support/files.h"
#include "support/memory.h"
#include "workloads/formats/trace_file.h"
#include "workloads/generators/generator.h"

#include <errno.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#define SHIPPED_FOLDER "workloads/traces"

/* A folder does not count, so one named like a trace or a generator does not hide it. */
static bool can_be_opened(const char *name) {
    return strcmp(name, "-") == 0 || (access(name, F_OK) == 0 && !is_folder(name));
}

/* NULL if no trace of that name is shipped. */
static char *shipped_trace(const char *name) {
    if (strchr(name, '/')) return NULL;
    char *relative = format_text(SHIPPED_FOLDER "/%s.hlt", name);
    char *path = shipped_path(relative);
    free(relative);
    if (is_file(path)) return path;
    free(path);
    return NULL;
}

char **shipped_trace_names(void) {
    char *folder = shipped_path(SHIPPED_FOLDER);
    char **names = list_folder(folder, ".hlt");
    free(folder);
    return names;
}

static void list_known_names(problem *why) {
    char **shipped = shipped_trace_names();
    for (size_t i = 0; shipped[i]; i++) {
        problem_describe(why, "%s%s %s", why->text, i ? "," : "\n  shipped traces:", shipped[i]);
    }
    for (size_t i = 0; generators[i]; i++) {
        problem_describe(why, "%s%s %s", why->text,
                         i ? "," : "\n  generators:", generators[i]->name);
    }
    free_list(shipped);
}

static bool refuse_unknown(const char *name, problem *why) {
    if (is_folder(name)) return refuse(why, "%s: is a folder; name the traces in it", name);
    bool is_path = name[strcspn(name, ":/.")] != ':' && strpbrk(name, "/.");
    if (is_path && access(name, F_OK) != 0) {
        return refuse(why, "%s: cannot read: %s", name, strerror(errno));
    }
    problem_describe(why, "%s: no such file, shipped trace or generator", name);
    list_known_names(why);
    return false;
}

bool workload_load(const char *name, trace *t, problem *why) {
    *t = (trace){0};
    if (can_be_opened(name)) return trace_read_file(name, t, why);

    char *path = shipped_trace(name);
    if (path) {
        bool is_read = trace_read_file(path, t, why);
        free(path);
        return is_read;
    }
    return generator_exists(name) ? generator_run(name, t, why) : refuse_unknown(name, why);
}
