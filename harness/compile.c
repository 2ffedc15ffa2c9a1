#include "harness/compile.h"

#include "harness/build_cache.h"
#include "harness/recipe.h"
#include "support/files.h"
#include "support/memory.h"

#include <stdlib.h>
#include <string.h>

/* The same as a built-in's, so that a copy of one measures as the original does. */
#define TIMED_FLAGS "-O2 -g -fno-semantic-interposition"
/* Without -Bsymbolic, libc's remove or step would stand in for a plug-in's own. */
#define LINK_FLAGS "-fPIC -shared -Wl,-z,now,-Bsymbolic"

/* Comparisons are not traced: that would halve the speed, and sizes are not among an input's bytes
 * for an engine to replace. The wrappers tell a host where the counters are. */
#define COVERED_FLAGS                                                                              \
    "-O1 -gline-tables-only -fsanitize-coverage=inline-8bit-counters,pc-table,no-prune "           \
    "-Wl,--wrap=__sanitizer_cov_8bit_counters_init,--wrap=__sanitizer_cov_pcs_init"

/* gcc defines the macro by itself. The two checks that are off need the runtime for C++. */
#define SANITIZED_FLAGS                                                                            \
    "-fsanitize=address,undefined -fno-sanitize=function,vptr -fno-sanitize-recover=all "          \
    "-D__SANITIZE_ADDRESS__"

/* At a random address, a program can collide with the memory that older sanitizers reserve. */
#define HOST_FLAGS "-fsanitize=address,undefined -no-pie -rdynamic -Wl,--strip-debug"

static void add_compiler(word_list *words, plugin_build build) {
    build == BUILD_TIMED ? add_usual_compiler(words) : add_word(words, "clang");
    add_plain_words(words, build == BUILD_TIMED ? TIMED_FLAGS : COVERED_FLAGS);
    if (build == BUILD_SANITIZED) add_plain_words(words, SANITIZED_FLAGS);
    add_plain_words(words, LINK_FLAGS);
}

static bool build_afresh(word_list *command, char library[PATH_MAX]) {
    static unsigned built;
    snprintf(library, PATH_MAX, "%s/plugin-%u.built", scratch_folder(), built++);
    add_word(command, "-o%s", library);
    /* With a fixed __TIME__, the same sources always give the same fingerprint. */
    return tool_run(&(tool_call){command->items,
                                 .environment = (char *[]){"SOURCE_DATE_EPOCH=0", NULL}}) == 0;
}

/* The preprocessor's output holds all the text that the compiler will read, headers included. */
static bool hash_sources(const word_list *command, uint64_t *hash) {
    word_list words = {0};
    add_all_words(&words, command);
    for (char **word = command->items; *word; word++) {
        if (has_suffix(*word, ".o") || has_suffix(*word, ".a")) hash_file(*word, hash);
    }
    add_word(&words, "-E");
    char *path = format_text("%s/preprocessed", scratch_folder());
    bool ok = tool_run(&(tool_call){.arguments = words.items, .output_path = path}) == 0 &&
              hash_file(path, hash);
    free(path);
    free_list(words.items);
    return ok;
}

static bool build_plugin(word_list *command, plugin_build build, char library[PATH_MAX]) {
    uint64_t sources = 0;
    bool is_kept = build != BUILD_TIMED && hash_sources(command, &sources);
    return is_kept ? build_once(command, sources, library) : build_afresh(command, library);
}

static bool compile_cxx(const recipe *r, plugin_build build, word_list *objects) {
    bool ok = true;
    for (size_t i = 0; ok && i < r->cxx_sources.count; i++) {
        word_list words = {0};
        add_compiler(&words, build);
        add_word(&words, "-Wno-unused-command-line-argument"); /* the linker's flags */
        add_cxx_step(&words, r, i);
        char object[PATH_MAX];
        ok = build_plugin(&words, build, object);
        add_word(objects, "%s", object);
        free_list(words.items);
    }
    return ok;
}

bool compile_plugin(const char *source, plugin_build build, char library[PATH_MAX], problem *why) {
    word_list words = {0}, objects = {0};
    recipe r = {0};
    add_compiler(&words, build);
    bool ok = require_tool(words.items[0], build == BUILD_TIMED ? "gcc" : "clang", why) &&
              recipe_read(&r, source, why) &&
              (r.cxx_sources.count == 0 || require_tool("c++", "g++", why)) &&
              (compile_cxx(&r, build, &objects) || refuse(why, "it does not compile"));
    add_last_step(&words, &r, &objects);
    ok = ok && (build_plugin(&words, build, library) || refuse(why, "it does not compile"));
    recipe_free(&r);
    free_list(objects.items);
    free_list(words.items);
    return ok;
}

/* `prefix` is "@" for a file that holds further words. */
static bool add_part(word_list *words, const char *prefix, const char *name, uint64_t *hash,
                     problem *why) {
    char *folder = shipped_path("build");
    add_word(words, "%s%s/%s", prefix, folder, name);
    free(folder);
    const char *path = words->items[words->count - 1] + strlen(prefix);
    return hash_file(path, hash) ||
           refuse(why, "%s is missing: build or install heaplab again", path);
}

bool link_host(host_kind kind, char program[PATH_MAX], problem *why) {
    static const struct {
        const char *linker, *package, *main;
    } hosts[] = {
        [HOST_WORKER] = {"clang", "clang", "obj/fuzz/hosts/worker.o"},
        [HOST_LIBFUZZER] = {"clang -fsanitize=fuzzer", "clang", "obj/fuzz/hosts/libfuzzer.o"},
        [HOST_AFL] = {"afl-clang-fast -fsanitize=fuzzer", "afl++", "obj/fuzz/hosts/afl.o"},
    };
    word_list words = {0};
    add_plain_words(&words, hosts[kind].linker);
    add_plain_words(&words, HOST_FLAGS);
    uint64_t parts = 0;
    bool ok =
        require_tool(words.items[0], hosts[kind].package, why) &&
        add_part(&words, "", hosts[kind].main, &parts, why) &&
        add_part(&words, "", "obj/fuzz/hosts/hooks.o", &parts, why) &&
        (kind == HOST_WORKER || add_part(&words, "", "obj/fuzz/hosts/entry.o", &parts, why)) &&
        add_part(&words, "", "libheaplab.a", &parts, why) &&
        add_part(&words, "@", "libraries.txt", &parts, why) &&
        (build_once(&words, parts, program) ||
         refuse(why, "%s cannot link with the sanitizers: install the Debian package %s",
                words.items[0], "libclang-rt-dev"));
    free_list(words.items);
    return ok;
}
