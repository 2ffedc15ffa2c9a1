#include "harness/suite.h"

#include "harness/subject.h"
#include "harness/sweep.h"
#include "harness/typed_file.h"
#include "support/files.h"
#include "support/memory.h"
#include "support/numbers.h"
#include "workloads/workload.h"

#include <stdlib.h>
#include <unistd.h>

static const flag share_key = {"share", 0, "N", "of a budget that is too short (default 1)"};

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
    s->given_as = copy_text(name);
    s->name = copy_text(basename(s->path));
    if (has_suffix(s->name, ".suite")) *strrchr(s->name, '.') = '\0';
    return found;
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
    *found = (flag){.name = owner->operand, .value = "VALUE", .help = "repeat it"};
    if (owner->operand && span_is(key, owner->operand)) return true;
    *found = share_key;
    if (span_is(key, share_key.name)) return true;
    for (const flag *known = owner->flags; known->name; known++) {
        *found = *known;
        if (is_key(known) && span_is(key, known->name)) return true;
    }
    problem_describe(why, "[%s] has no key '%.*s'; choose from %s", owner->name,
                     (int)span_length(key), key.at, owner->operand ? owner->operand : "");
    for (const flag *known = owner->flags; known->name; known++) {
        if (is_key(known)) problem_describe(why, "%s %s", why->text, known->name);
    }
    return refuse(why, "%s %s", why->text, share_key.name);
}

/* Of a flag that takes one value, only the last of a sweep would count. */
static bool is_repeatable(const flag *key) {
    return strstr(key->help, "repeat it") || key->help[0] == '*';
}

static bool add_all_shipped(const flag *key, word_list *values, problem *why) {
    char **names = strcmp(key->name, "allocator") == 0  ? built_in_names()
                   : strcmp(key->name, "workload") == 0 ? shipped_trace_names()
                                                        : NULL;
    for (char **name = names; name && *name; name++) add_word(values, "%s", *name);
    free_list(names);
    return values->count > 0 || refuse(why, "* stands only for allocators or workloads");
}

/* A file may have braces in its name, and so may what comes before an allocator's options. */
static bool starts_with_braced_file(const char *value) {
    char *file = copy_text(value);
    while (access(file, F_OK) != 0 && strchr(file, ':')) *strrchr(file, ':') = '\0';
    bool found = access(file, F_OK) == 0 && strchr(file, '{');
    free(file);
    return found;
}

/* A command's braces are its own. */
static bool spell_out(const flag *key, const char *value, word_list *values, problem *why) {
    if (strcmp(key->name, "command") == 0 || strcmp(key->name, "corpus") == 0 ||
        starts_with_braced_file(value)) {
        return add_word(values, "%s", value), true;
    }
    if (strcmp(value, "*") == 0) return add_all_shipped(key, values, why);
    if (strcmp(key->name, "workload") == 0 && strcmp(value, "-") == 0) {
        return refuse(why, "a suite cannot read standard input; save the trace first");
    }
    return expand_sweep(value, values, why) &&
           (values->count == 1 || is_repeatable(key) ||
            refuse(why, "%s takes one value, so it cannot be swept; write a stage for each",
                   key->name));
}

static bool read_share(const char *text, double *share, problem *why) {
    return (parse_real(text, share) && *share >= 0.001 && *share <= 1000) ||
           refuse(why, "share takes a number from 0.001 to 1000, not '%s'", text);
}

double share_of_stage(const invocation *stage) {
    double share = 1;
    problem refused_on_reading;
    read_share(flag_text(stage, share_key.name, "1"), &share, &refused_on_reading);
    return share;
}

/* "KEY = VALUE", or a key alone. */
typedef struct {
    span key;
    char *value; /* NULL if there is no '=' */
    size_t number;
} entry;

static bool add_argument(suite *s, entry line, problem *why) {
    invocation *stage = &s->stages[s->stage_count - 1];
    flag known;
    if (!find_key(stage->command, line.key, &known, why)) return false;
    if (known.value && !(line.value && *line.value)) {
        return refuse(why, "expected %s = VALUE", known.name);
    }
    if (!known.value && line.value) return refuse(why, "%s takes no value", known.name);
    word_list values = {0};
    double share;
    bool ok = spell_out(&known, line.value ? line.value : "", &values, why) &&
              (known.name != share_key.name || read_share(values.items[0], &share, why));
    for (size_t i = 0; ok && i < values.count; i++) {
        add_word(&s->values, "%s", values.items[i]);
        invocation_add(stage,
                       (argument){known.name, s->values.items[s->values.count - 1], line.number});
    }
    free_list(values.items);
    return ok;
}

bool parse_budget(const char *text, double *seconds, problem *why) {
    *seconds = 0;
    return strcmp(text, "none") == 0 || (parse_duration(text, seconds) && *seconds <= 1e9) ||
           refuse(why, "a budget is a time, such as 90s, 10m or 2h, or none; not '%s'", text);
}

static bool read_setting(suite *s, entry line, problem *why) {
    if (span_is(line.key, "budget")) {
        return parse_budget(line.value ? line.value : "", &s->budget, why);
    }
    if (!span_is(line.key, "compare")) {
        return refuse(why,
                      "expected a stage first, such as [run], or the setting budget or compare");
    }
    s->compares = true;
    return !line.value || refuse(why, "compare takes no value");
}

static bool read_entry(suite *s, span line, size_t number, problem *why) {
    span key = before_mark(line, '=');
    entry split = {trimmed(key), NULL, number};
    if (key.end < line.end) {
        span value = trimmed((span){key.end + 1, line.end});
        split.value = format_text("%.*s", (int)span_length(value), value.at);
    }
    bool ok = s->stage_count ? add_argument(s, split, why) : read_setting(s, split, why);
    free(split.value);
    return ok;
}

static bool read_lines(suite *s, const char *text, problem *why) {
    bool has_version = false;
    size_t number = 1;
    for (span rest = {text, strchr(text, '\0')}; !span_is_empty(rest); number++) {
        span line = take_typed_line(&rest);
        if (only_comment_left(line)) continue;
        bool ok = !has_version ? read_version_line(line, "suite", SUITE_FORMAT_VERSION, why)
                  : take_text(&line, "[") ? begin_stage(s, line, number, why)
                                          : read_entry(s, without_comment(line), number, why);
        if (!ok) return refuse_at(why, "%s:%zu", s->path, number);
        has_version = true;
    }
    return s->stage_count > 0 || refuse(why, "%s: there are no stages", s->path);
}

bool suite_read(suite *s, const char *name, problem *why) {
    *s = (suite){0};
    if (!locate(s, name, why)) return false;
    char *text = read_typed_file(s->path, why);
    bool ok = text ? read_lines(s, text, why) : refuse_at(why, "%s", s->path);
    free(text);
    return ok;
}

void suite_free(suite *s) {
    for (size_t i = 0; i < s->stage_count; i++) free(s->stages[i].arguments);
    free(s->stages);
    free_list(s->values.items);
    free(s->given_as);
    free(s->path);
    free(s->name);
    *s = (suite){0};
}
