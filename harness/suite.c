#include "harness/suite.h"

#include "harness/typed_file.h"
#include "support/files.h"
#include "support/memory.h"

#include <stdlib.h>

static bool locate(suite *s, const char *name, problem *why) {
    char *folder = shipped_path("harness/suites");
    s->path = is_file(name) ? copy_text(name) : format_text("%s/%s.suite", folder, name);
    bool found = is_file(s->path);
    if (!found) {
        problem_describe(why, "%s: no such file; the shipped suites are", name);
        char **names = list_folder(folder, ".suite");
        for (char **known = names; *known; known++)
            problem_describe(why, "%s %s", why->text, *known);
        free_list(names);
    }
    free(folder);
    return found;
}

/* Ends the text in place. */
static const char *as_string(suite *s, span text) {
    text = trimmed(text);
    s->text[text.end - s->text] = '\0';
    return text.at;
}

static bool begin_stage(suite *s, span line, size_t number, problem *why) {
    span name = trimmed(before_mark(line, ']'));
    span rest = {name.end, line.end};
    if (!take_text(&rest, "]") || !only_comment_left(rest)) return refuse(why, "expected [STAGE]");

    problem_describe(why, "unknown stage '%.*s'; choose from", (int)span_length(name), name.at);
    for (const command *const *known = commands; *known; known++) {
        if (!(*known)->is_stage) continue;
        if (span_is(name, (*known)->name)) {
            s->stages = grow_array(s->stages, &s->capacity, s->stage_count + 1, sizeof(invocation));
            s->stages[s->stage_count++] =
                (invocation){.command = *known, .suite_path = s->path, .line = number};
            why->text[0] = '\0';
            return true;
        }
        problem_describe(why, "%s %s", why->text, (*known)->name);
    }
    return false;
}

/* Where the results go is the suite's business, not a stage's. */
static bool is_key(const flag *candidate) {
    return strcmp(candidate->name, "output") != 0 && strcmp(candidate->name, "csv") != 0;
}

static bool find_key(const command *owner, span key, flag *found, problem *why) {
    *found = (flag){.name = owner->operand, .value = "VALUE"};
    if (owner->operand && span_is(key, owner->operand)) return true;
    for (const flag *known = owner->flags; known->name; known++) {
        *found = *known;
        if (is_key(known) && span_is(key, known->name)) return true;
    }
    problem_describe(why, "[%s] has no key '%.*s'; choose from %s", owner->name,
                     (int)span_length(key), key.at, owner->operand ? owner->operand : "");
    for (const flag *known = owner->flags; known->name; known++) {
        if (is_key(known)) problem_describe(why, "%s %s", why->text, known->name);
    }
    return false;
}

static bool add_argument(suite *s, span line, size_t number, problem *why) {
    if (s->stage_count == 0) return refuse(why, "expected a stage first, such as [run]");
    invocation *stage = &s->stages[s->stage_count - 1];
    span key = before_mark(line, '=');
    span value = trimmed((span){key.end + (key.end < line.end), line.end});
    flag known;
    if (!find_key(stage->command, trimmed(key), &known, why)) return false;
    if (known.value && span_is_empty(value)) return refuse(why, "expected %s = VALUE", known.name);
    if (!known.value && key.end < line.end) return refuse(why, "%s takes no value", known.name);
    invocation_add(stage, (argument){known.name, known.value ? as_string(s, value) : "", number});
    return true;
}

static bool read_lines(suite *s, problem *why) {
    bool has_version = false;
    size_t number = 1;
    for (span rest = {s->text, strchr(s->text, '\0')}; !span_is_empty(rest); number++) {
        span line = take_typed_line(&rest);
        if (only_comment_left(line)) continue;
        bool ok = !has_version ? read_version_line(line, "suite", SUITE_FORMAT_VERSION, why)
                  : take_text(&line, "[") ? begin_stage(s, line, number, why)
                                          : add_argument(s, without_comment(line), number, why);
        if (!ok) return refuse_at(why, "%s:%zu", s->path, number);
        has_version = true;
    }
    return s->stage_count > 0 || refuse(why, "%s: there are no stages", s->path);
}

bool suite_read(suite *s, const char *name, problem *why) {
    *s = (suite){0};
    if (!locate(s, name, why)) return false;
    s->text = read_typed_file(s->path, why);
    return s->text ? read_lines(s, why) : refuse_at(why, "%s", s->path);
}

void suite_free(suite *s) {
    for (size_t i = 0; i < s->stage_count; i++) free(s->stages[i].arguments);
    free(s->stages);
    free(s->text);
    free(s->path);
    *s = (suite){0};
}
