#include "harness/compare/ledger.h"

#include "harness/roster.h"
#include "support/json.h"
#include "support/memory.h"
#include "support/numbers.h"

#include <inttypes.h>
#include <stdlib.h>
#include <string.h>

/* A single command's rows have no stage, and its manifest has one. */
static const json_t *arguments_of(const saved_run *run, const saved_row *r) {
    uint64_t stage = 1;
    parse_count(text_in(r, "stage"), &stage);
    json_t *stages = json_object_get(run->manifest, "stages");
    return json_object_get(json_array_get(stages, stage - 1), "arguments");
}

/* NULL if that argument is of another flag. */
static const char *value_of(const json_t *arguments, size_t index, const char *flag_name) {
    const json_t *given = json_array_get(arguments, index);
    const char *name = json_string_value(json_array_get(given, 0));
    return name && !strcmp(name, flag_name) ? json_string_value(json_array_get(given, 1)) : NULL;
}

static void add_setting(char **setting, const char *name, const char *value) {
    char *longer =
        format_text("%s%s%s%s%s", *setting, **setting ? " " : "", name, *value ? "=" : "", value);
    free(*setting);
    *setting = longer;
}

static char *setting_of(const cell_kind *kind, const saved_row *r, const json_t *arguments) {
    char *setting = copy_text("");
    for (const char *const *column = kind->key_columns; *column; column++) {
        if (*text_in(r, *column)) add_setting(&setting, *column, text_in(r, *column));
    }
    for (const char *const *name = kind->key_flags; *name; name++) {
        for (size_t i = 0; i < json_array_size(arguments); i++) {
            const char *value = value_of(arguments, i, *name);
            if (value) add_setting(&setting, *name, value);
        }
    }
    return setting;
}

/* In one spelling, so that 1M is 1024K. */
static char *capacity_asked_in(const json_t *arguments) {
    for (size_t i = json_array_size(arguments); i-- > 0;) {
        const char *value = value_of(arguments, i, "capacity");
        capacity_rule rule;
        problem ignored;
        if (!value || !*value || !parse_capacity(value, &rule, &ignored)) continue;
        return rule.multiple > 0 ? format_text("%.15gx", rule.multiple)
                                 : format_text("%" PRIu64, rule.bytes);
    }
    return copy_text("");
}

enum { SAME_ASKED = 1, SAME_CAPACITY = 2 };

static bool is_like(const saved_cell *a, const saved_cell *b, unsigned also) {
    return a->kind == b->kind && !strcmp(a->allocator, b->allocator) &&
           !strcmp(a->workload, b->workload) && !strcmp(a->setting, b->setting) &&
           (!(also & SAME_ASKED) || !strcmp(a->capacity_asked, b->capacity_asked)) &&
           (!(also & SAME_CAPACITY) || !strcmp(a->capacity, b->capacity));
}

static void cell_free(saved_cell *c) {
    free(c->setting);
    free(c->capacity_asked);
    free(c->rows);
}

/* Takes over `named`. */
static saved_cell *find_or_add(ledger *l, saved_cell named) {
    for (size_t i = l->count; i-- > 0 && l->cells[i].kind == named.kind;) {
        if (!is_like(&l->cells[i], &named, SAME_ASKED | SAME_CAPACITY)) continue;
        cell_free(&named);
        return &l->cells[i];
    }
    l->cells = grow_array(l->cells, &l->capacity, l->count + 1, sizeof named);
    l->cells[l->count] = named;
    return &l->cells[l->count++];
}

static void enter_row(ledger *l, const saved_run *run, const cell_kind *kind, saved_row r) {
    const json_t *arguments = arguments_of(run, &r);
    saved_cell *c = find_or_add(l, (saved_cell){
                                       .run = run,
                                       .kind = kind,
                                       .allocator = text_in(&r, "allocator"),
                                       .workload = text_in(&r, "workload"),
                                       .setting = setting_of(kind, &r, arguments),
                                       .capacity_asked = capacity_asked_in(arguments),
                                       .capacity = text_in(&r, "capacity"),
                                   });
    c->rows = grow_array(c->rows, &c->row_capacity, c->row_count + 1, sizeof r);
    c->rows[c->row_count++] = r;
}

static bool check_file(const saved_run *run, const cell_kind *kind, const char *file,
                       problem *why) {
    for (const char *const *column = kind->key_columns; *column; column++) {
        if (!require_column(run, file, *column, why)) return false;
    }
    for (const plain_measure *m = kind->measures; m->column; m++) {
        if (!require_numbers(run, file, m->column, why)) return false;
    }
    if (kind->has_verdicts) return require_column(run, file, "verdict", why);
    return require_column(run, file, "allocator", why) &&
           (kind->has_no_workload || require_column(run, file, "workload", why)) &&
           require_column(run, file, "status", why) && require_statuses(run, file, why);
}

bool ledger_read(ledger *l, const saved_run *run, problem *why) {
    *l = (ledger){0};
    for (const cell_kind *kind = cell_kinds; kind->command; kind++) {
        for (const char *const *file = kind->files; *file; file++) {
            const table *rows = saved_table(run, *file);
            if (!rows || rows->row_count == 0) continue;
            if (!check_file(run, kind, *file, why)) return false;
            for (size_t row = 0; row < rows->row_count; row++) {
                enter_row(l, run, kind, (saved_row){*file, rows, row});
            }
        }
    }
    return true;
}

void ledger_free(ledger *l) {
    for (size_t i = 0; i < l->count; i++) cell_free(&l->cells[i]);
    free(l->cells);
    *l = (ledger){0};
}

static void match_where(ledger *a, ledger *b, unsigned also) {
    for (saved_cell *one = a->cells; one < a->cells + a->count; one++) {
        for (size_t i = 0; !one->partner && i < b->count; i++) {
            saved_cell *other = &b->cells[i];
            if (other->partner || !is_like(one, other, also)) continue;
            one->partner = other;
            other->partner = one;
        }
    }
}

/* The same request can give another capacity: a multiple of a changed trace, or the default on
 * another machine. And 3x may be just the bytes that the other run named. */
void ledgers_match(ledger *a, ledger *b) {
    for (size_t i = 0; i < a->count; i++) a->cells[i].partner = NULL;
    for (size_t i = 0; i < b->count; i++) b->cells[i].partner = NULL;
    match_where(a, b, SAME_ASKED | SAME_CAPACITY);
    match_where(a, b, SAME_ASKED);
    match_where(a, b, SAME_CAPACITY);
}

const saved_row *row_with(const saved_cell *c, const char *file, const char *column) {
    for (const saved_row *r = c->rows; r < c->rows + c->row_count; r++) {
        if ((!file || !strcmp(r->file, file)) && *text_in(r, column)) return r;
    }
    return NULL;
}

static const json_t *hash_of(const saved_run *run, const char *name) {
    json_t *workloads = json_object_get(run->manifest, "workloads");
    json_t *key = json_from_text(name);
    const json_t *facts = json_object_get(workloads, json_string_value(key));
    json_decref(key);
    return json_object_get(facts, "hash");
}

bool trace_differs(const saved_run *a, const saved_run *b, const char *name) {
    const json_t *one = hash_of(a, name), *other = hash_of(b, name);
    return one && other && !json_equal(one, other);
}

/* The line of a command that its user named, or "". */
static const char *command_of(const saved_cell *c) {
    const json_t *arguments = arguments_of(c->run, c->rows);
    size_t length = strlen(c->workload);
    for (size_t i = 0; i < json_array_size(arguments); i++) {
        const char *line = value_of(arguments, i, "command");
        if (line && !strncmp(line, c->workload, length) && strchr(": ", line[length])) return line;
    }
    return "";
}

bool workload_differs(const saved_cell *c) {
    if (c->kind->runs_programs) return strcmp(command_of(c), command_of(c->partner)) != 0;
    return trace_differs(c->run, c->partner->run, c->workload);
}

char *setting_in_words(const saved_cell *c) {
    char *words = copy_text(c->setting);
    if (*c->capacity_asked) add_setting(&words, "capacity", c->capacity_asked);
    return words;
}
