#include "harness/programs/catalogue.h"

#include "harness/build_cache.h"
#include "harness/linkage.h"
#include "harness/typed_file.h"
#include "support/files.h"
#include "support/memory.h"

#include <stdlib.h>

/* The columns of programs.txt. */
enum { NAME, PACKAGES, PROCESS, COMMAND };

/* Its lines, but for comments. */
static bool read_shipped_list(word_list *lines, const char *relative, problem *why) {
    char *path = shipped_path(relative);
    char *text = read_typed_file(path, why);
    bool ok = text || refuse_at(why, "%s", path);
    for (span rest = {text, text ? strchr(text, '\0') : NULL}; ok && !span_is_empty(rest);) {
        span line = take_typed_line(&rest);
        if (!only_comment_left(line)) add_word(lines, "%.*s", (int)span_length(line), line.at);
    }
    free(text);
    free(path);
    return ok;
}

/* Debian's own, whatever else is on the PATH: the shipped trace is of that one. */
static bool adopt_row(program_entry *p, const word_list *row, problem *why) {
    add_word(&p->words, "/usr/bin/%s", row->items[COMMAND]);
    for (size_t i = COMMAND + 1; i < row->count; i++) add_word(&p->words, "%s", row->items[i]);
    return require_tool(p->words.items[0], row->items[PACKAGES], why) &&
           require_tool("clang", "clang", why) && require_tool("git", "git", why) &&
           read_shipped_list(&p->environment, "workloads/programs/environment.txt", why);
}

static bool refuse_unknown(const char *name, const word_list *lines, problem *why) {
    problem_describe(why, "%s: no such shipped program; give your own with --command, or one of",
                     name);
    for (size_t i = 0; i < lines->count; i++) {
        const char *line = lines->items[i];
        problem_describe(why, "%s %.*s", why->text, (int)strcspn(line, " "), line);
    }
    return false;
}

bool find_shipped_program(program_entry *p, const char *name, problem *why) {
    *p = (program_entry){.name = copy_text(name), .is_shipped = true};
    word_list lines = {0};
    bool ok = read_shipped_list(&lines, "workloads/programs/programs.txt", why);
    for (size_t i = 0; ok && !p->words.items && i < lines.count; i++) {
        word_list row = {0};
        add_plain_words(&row, lines.items[i]);
        if (row.count > COMMAND && strcmp(row.items[NAME], name) == 0) ok = adopt_row(p, &row, why);
        free_list(row.items);
    }
    ok = ok && (p->words.items || refuse_unknown(name, &lines, why));
    free_list(lines.items);
    return ok;
}

bool read_user_command(program_entry *p, const char *line, problem *why) {
    size_t first_word = strcspn(line, " \t");
    bool is_named = first_word > 1 && line[first_word - 1] == ':';
    *p = (program_entry){.name = is_named ? format_text("%.*s", (int)first_word - 1, line)
                                          : copy_text(line)};
    p->line = line;
    if (!split_words(&p->words, is_named ? line + first_word : line, why)) return false;
    if (p->words.count == 0) return refuse(why, "the command is empty");
    char *path = find_program(p->words.items[0]);
    bool exists = path || refuse(why, "%s: no such program", p->words.items[0]);
    free(path);
    return exists && accepts_preload(p->words.items[0], why);
}

void program_entry_free(program_entry *p) {
    free(p->name);
    free(p->folder);
    free_list(p->words.items);
    free_list(p->environment.items);
}

bool prepare_program(program_entry *p, problem *why) {
    if (!p->is_shipped) {
        p->folder = copy_text(".");
        return true;
    }
    char *script = shipped_path("workloads/programs/prepare.sh");
    char *log = format_text("%s/prepare.log", scratch_folder());
    char said[4 * PATH_MAX] = "";
    bool ok = tool_run(&(tool_call){(char *[]){script, (char *)cache_folder(), NULL},
                                    .output_path = log}) == 0;
    ok = read_small_file(log, said, sizeof said) && ok;
    if (has_suffix(said, "\n")) *strrchr(said, '\n') = '\0';
    const char *last_break = strrchr(said, '\n'); /* a tool may have warned of something first */
    p->folder = copy_text(last_break ? last_break + 1 : said);
    free(log);
    free(script);
    return ok || refuse(why, "the programs' inputs could not be made:\n%s", said);
}
