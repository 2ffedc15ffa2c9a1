#include "harness/recipe.h"

#include "harness/malloclab.h"
#include "harness/typed_file.h"
#include "support/files.h"
#include "support/memory.h"

#include <stdlib.h>

static bool is_cxx(const char *path) {
    static const char *const endings[] = {".cpp", ".cc", ".cxx", ".C"};
    bool found = false;
    for (size_t i = 0; i < LENGTH_OF(endings); i++) found |= has_suffix(path, endings[i]);
    return found;
}

bool is_plugin_source(const char *path) {
    return has_suffix(path, ".c") || has_suffix(path, ".plugin") || is_cxx(path);
}

static void add_source(recipe *r, const char *path) {
    add_word(is_cxx(path) ? &r->cxx_sources : &r->c_sources, "%s", path);
}

static char *path_from(const char *folder, const char *path) {
    return *path == '/' ? copy_text(path) : format_text("%s/%s", folder, path);
}

static bool read_source(recipe *r, const char *folder, const char *name, problem *why) {
    char *path = path_from(folder, name);
    bool exists = is_file(path) || refuse(why, "%s: no such file", path);
    add_source(r, path);
    free(path);
    return exists;
}

/* A folder after -I or -L is relative to the .plugin file, as sources are. */
static bool read_flags(word_list *flags, const char *folder, const char *text, problem *why) {
    word_list words = {0};
    bool ok = split_words(&words, text, why);
    for (size_t i = 0; ok && i < words.count; i++) {
        const char *word = words.items[i];
        if (strncmp(word, "-I", 2) != 0 && strncmp(word, "-L", 2) != 0) {
            add_word(flags, "%s", word);
            continue;
        }
        char *path =
            path_from(folder, word[2] || i + 1 == words.count ? word + 2 : words.items[++i]);
        add_word(flags, "%.2s%s", word, path);
        free(path);
    }
    free_list(words.items);
    return ok;
}

static bool read_setting(recipe *r, const char *folder, span line, problem *why) {
    span key = before_mark(line, '=');
    span rest = trimmed((span){key.end + (key.end < line.end), line.end});
    key = trimmed(key);
    word_list *flags = span_is(key, "flags")       ? &r->flags
                       : span_is(key, "c-flags")   ? &r->c_flags
                       : span_is(key, "c++-flags") ? &r->cxx_flags
                       : span_is(key, "libraries") ? &r->libraries
                                                   : NULL;
    if (span_is_empty(rest) || (!flags && !span_is(key, "source"))) {
        return refuse(why, "expected KEY = VALUE, with one of the keys source flags c-flags "
                           "c++-flags libraries");
    }
    char *value = format_text("%.*s", (int)span_length(rest), rest.at);
    bool ok = flags ? read_flags(flags, folder, value, why) : read_source(r, folder, value, why);
    free(value);
    return ok;
}

static bool read_lines(recipe *r, const char *folder, const char *text, problem *why) {
    bool has_version = false;
    size_t number = 1;
    for (span rest = {text, strchr(text, '\0')}; !span_is_empty(rest); number++) {
        span line = take_typed_line(&rest);
        if (only_comment_left(line)) continue;
        bool ok = has_version ? read_setting(r, folder, without_comment(line), why)
                              : read_version_line(line, "plugin", RECIPE_FORMAT_VERSION, why);
        if (!ok) return refuse_at(why, "line %zu", number);
        has_version = true;
    }
    return r->c_sources.count + r->cxx_sources.count > 0 || refuse(why, "it names no source");
}

static bool read_plugin_file(recipe *r, const char *path, problem *why) {
    char *text = read_typed_file(path, why);
    char *folder = format_text("%.*s", (int)(strrchr(path, '/') - path), path);
    bool ok = text && read_lines(r, folder, text, why);
    free(folder);
    free(text);
    return ok;
}

bool recipe_read(recipe *r, const char *path, problem *why) {
    *r = (recipe){0};
    char *headers = shipped_path("allocators");
    add_word(&r->flags, "-fno-strict-aliasing");
    bool is_list = has_suffix(path, ".plugin");
    if (!is_list) add_source(r, path);
    bool ok = !is_list || read_plugin_file(r, path, why);
    add_word(&r->flags, "-I%s", headers); /* last, so that it hides no header of the user's */
    add_word(&r->libraries, "-lm");
    if (r->cxx_sources.count > 0) add_word(&r->libraries, "-lstdc++");
    free(headers);
    return ok && adapt_if_malloclab(r, path, why);
}

void recipe_free(recipe *r) {
    const word_list *lists[] = {&r->flags,     &r->c_flags,     &r->cxx_flags,
                                &r->c_sources, &r->cxx_sources, &r->libraries};
    for (size_t i = 0; i < LENGTH_OF(lists); i++) free_list(lists[i]->items);
    *r = (recipe){0};
}

void add_cxx_step(word_list *command, const recipe *r, size_t index) {
    add_word(command, "-std=gnu++17"); /* gcc's default, but not clang's */
    add_all_words(command, &r->flags);
    add_all_words(command, &r->cxx_flags);
    add_word(command, "-c");
    add_word(command, "%s", r->cxx_sources.items[index]);
}

void add_last_step(word_list *command, const recipe *r, const word_list *objects) {
    add_all_words(command, &r->flags);
    add_all_words(command, &r->c_flags);
    add_all_words(command, objects);
    add_all_words(command, &r->c_sources);
    add_all_words(command, &r->libraries);
}

void add_usual_compiler(word_list *command) {
    const char *chosen = getenv("CC");
    problem unclosed_quote;
    split_words(command, chosen ? chosen : "", &unclosed_quote);
    if (command->count == 0) add_word(command, "cc");
}
