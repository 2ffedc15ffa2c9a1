#include "harness/subject.h"

#include "harness/compile.h"
#include "harness/job.h"
#include "harness/option_list.h"
#include "harness/passes/passes.h"
#include "harness/recipe.h"
#include "support/files.h"
#include "support/memory.h"
#include "support/tools.h"
#include "workloads/generators/generator.h"

#include <errno.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#define SYSTEM_PREFIX "system:"

const peer peers[] = {
    {"glibc", "libc.so.6", "libc6"},
    {"jemalloc", "libjemalloc.so.2", "libjemalloc2"},
    {"mimalloc", "libmimalloc.so.2", "libmimalloc2.0"},
    {"tcmalloc", "libtcmalloc_minimal.so.4", "libtcmalloc-minimal4"},
    {NULL, NULL, NULL},
};

const peer boehm_peer = {"boehm", "build/adapters/boehm.so", "libgc-dev"};

char **built_in_names(void) {
    char *folder = shipped_path("build/plugins");
    char **names = list_folder(folder, ".so");
    free(folder);
    return names;
}

subject empty_subject(void) {
    return (subject){.kind = SUBJECT_EMPTY, .label = EMPTY_ALLOCATOR, .facts.alignment = 1};
}

static bool resolve_file(const char *path, char resolved[PATH_MAX], problem *why) {
    if (!realpath(path, resolved)) return refuse(why, "%s", strerror(errno));
    return is_file(resolved) || refuse(why, "it is not a file");
}

static bool locate_preload(subject *s, const char *name, problem *why) {
    if (!resolve_file(name, s->library, why)) return false;
    char *path = preloadable_path(s->library);
    snprintf(s->library, sizeof s->library, "%s", path);
    free(path);
    return true;
}

static bool set_options(subject *s, const char *options, problem *why) {
    if (strlen(options) >= sizeof s->options) return refuse(why, "the options are too long");
    snprintf(s->options, sizeof s->options, "%s", options);
    return true;
}

static bool locate_adapter(subject *s, const peer *adapted, const char *options, problem *why) {
    char *path = shipped_path(adapted->library);
    snprintf(s->library, sizeof s->library, "%s", path);
    free(path);
    s->maps_own_memory = true;
    if (is_file(s->library)) return set_options(s, options, why);
    return refuse(why, "install the Debian package %s, and build heaplab again", adapted->package);
}

static bool locate_system(subject *s, const char *name, problem *why) {
    const char *options = options_after_name(name, boehm_peer.name);
    if (options) return locate_adapter(s, &boehm_peer, options, why);
    s->kind = SUBJECT_SYSTEM;
    for (const peer *known = peers; known->name; known++) {
        if (strcmp(known->name, name) != 0) continue;
        snprintf(s->library, sizeof s->library, "%s", known->library);
        s->package = known->package;
        return true;
    }
    if (strchr(name, '/') || is_file(name)) return locate_preload(s, name, why);
    problem_describe(why, "unknown peer; give a library's path, or one of");
    for (const peer *known = peers; known->name; known++) {
        problem_describe(why, "%s %s", why->text, known->name);
    }
    return refuse(why, "%s %s", why->text, boehm_peer.name);
}

static bool rebuild_built_in(subject *s, const char *name, problem *why) {
    char *folder = shipped_path("allocators");
    snprintf(s->source, sizeof s->source, "%s/%s.c", folder, name);
    if (!is_file(s->source))
        snprintf(s->source, sizeof s->source, "%s/collectors/%s.c", folder, name);
    free(folder);
    return compile_plugin(s->source, s->build, s->library, why);
}

static bool locate_built_in(subject *s, const char *name, problem *why) {
    char *folder = shipped_path("build/plugins");
    snprintf(s->library, sizeof s->library, "%s/%s.so", folder, name);
    free(folder);
    if (is_file(s->library)) return s->build == BUILD_TIMED || rebuild_built_in(s, name, why);

    problem_describe(why, "unknown allocator; give ./FILE.c, ./FILE.so, system:NAME, or one of");
    char **names = built_in_names();
    for (char **known = names; *known; known++) problem_describe(why, "%s %s", why->text, *known);
    free_list(names);
    return false;
}

static bool locate_plugin(subject *s, const char *name, problem *why) {
    if (is_plugin_source(name)) {
        return resolve_file(name, s->source, why) &&
               compile_plugin(s->source, s->build, s->library, why);
    }
    if (strchr(name, '/') || has_suffix(name, ".so")) return resolve_file(name, s->library, why);
    return locate_built_in(s, name, why);
}

/* A path may hold colons too, so the options start after the longest prefix that is a file. */
static size_t name_length(const char *spec) {
    char *prefix = copy_text(spec);
    while (!is_file(prefix) && strchr(prefix, ':')) *strrchr(prefix, ':') = '\0';
    size_t length = strlen(prefix);
    free(prefix);
    return length;
}

bool spec_is_system(const char *spec) {
    return strncmp(spec, SYSTEM_PREFIX, strlen(SYSTEM_PREFIX)) == 0;
}

static bool locate(subject *s, const char *spec, problem *why) {
    if (spec_is_system(spec)) return locate_system(s, spec + strlen(SYSTEM_PREFIX), why);
    size_t length = name_length(spec);
    if (!set_options(s, spec + length + (spec[length] == ':'), why)) return false;

    char *name = format_text("%.*s", (int)length, spec);
    bool found = locate_plugin(s, name, why);
    free(name);
    return found;
}

static bool describe(subject *s, problem *why) {
    job description = job_new(&describe_pass, s, NULL, default_conditions(), sizeof s->facts);
    bool loaded = job_run(&description, why);
    if (loaded && description.status == STATUS_OK) {
        memcpy(&s->facts, job_data(&description), sizeof s->facts);
    }
    job_free(&description);
    if (loaded || !s->package) return loaded;
    return refuse(why, "%s; install the Debian package %s", why->text, s->package);
}

static bool adapt(subject *s, const char *more_options, problem *why) {
    option_list options = option_list_of(s->options);
    option_list_offer_all(&options, more_options);
    return set_options(s, options.text, why) && (s->build == BUILD_TIMED || !subject_has_arena(s) ||
                                                 link_host(HOST_WORKER, s->host, why));
}

bool subject_open(subject *s, const char *spec, problem *why) {
    return subject_open_as(s, spec, BUILD_TIMED, "", why);
}

bool subject_open_as(subject *s, const char *spec, plugin_build build, const char *more_options,
                     problem *why) {
    *s = (subject){.kind = SUBJECT_PLUGIN, .build = build, .facts.alignment = 1};
    snprintf(s->label, sizeof s->label, "%s", spec);
    if (!locate(s, spec, why) || !adapt(s, more_options, why)) return refuse_at(why, "%s", spec);
    if (!describe(s, why)) return false;
    if (s->kind == SUBJECT_PLUGIN && s->facts.name[0]) {
        snprintf(s->label, sizeof s->label, "%s%s%s", s->facts.name, s->options[0] ? ":" : "",
                 s->options);
    }
    return true;
}
