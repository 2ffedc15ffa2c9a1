#include "harness/compare/exact.h"

#include "harness/subject.h"
#include "support/memory.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

#define OTHER_WORKLOAD "the workload differs"

typedef enum { BY_CHANCE, SOUND, REFUSING, DEFECTIVE } severity;

typedef struct {
    const char *status, *detail;
    severity how_bad;
} fate;

static bool is_threaded(const saved_row *r) {
    return table_real(r->rows, r->row, "threads") > 1;
}

/* The machine's memory may run out, and threads race for an arena. A system allocator's addresses
 * differ in each process, and with them what a conservative collector takes for a pointer. */
static bool is_oom_repeatable(const saved_row *r) {
    return !is_threaded(r) && !strstr(text_in(r, "detail"), "machine") &&
           !spec_is_system(text_in(r, "allocator"));
}

/* Running out of time rests on the machine. */
static fate fate_in(const saved_row *r) {
    fate f = {text_in(r, "status"), text_in(r, "detail"), BY_CHANCE};
    if (is_defect(f.status)) f.how_bad = DEFECTIVE;
    if (!strcmp(f.status, "ok")) f.how_bad = SOUND;
    if (!strcmp(f.status, "unsupported")) f.how_bad = REFUSING;
    if (!strcmp(f.status, "oom") && is_oom_repeatable(r)) f.how_bad = REFUSING;
    return f;
}

static bool is_of_claim(const saved_row *r, const saved_cell *claim) {
    return !strcmp(text_in(r, "claim"), text_in(claim->rows, "claim")) &&
           !strcmp(text_in(r, "stage"), text_in(claim->rows, "stage"));
}

/* A refusal is part of many experiments, so only a defect or a timeout spoils a claim. */
static fate fate_of_claim(const saved_cell *claim) {
    fate worst = {"ok", "", SOUND};
    saved_row r = {.rows = saved_table(claim->run, "claim_conditions")};
    for (; r.rows && r.row < r.rows->row_count; r.row++) {
        if (!is_of_claim(&r, claim)) continue;
        fate f = fate_in(&r);
        if (f.how_bad == DEFECTIVE) return f;
        if (!strcmp(f.status, "timeout")) worst = f;
    }
    return worst;
}

static fate fate_of(const saved_cell *c) {
    if (c->kind->has_verdicts) return fate_of_claim(c);
    fate worst = fate_in(c->rows);
    for (size_t i = 1; i < c->row_count; i++) {
        fate f = fate_in(&c->rows[i]);
        if (f.how_bad > worst.how_bad) worst = f;
    }
    return worst;
}

static bool claim_has_other_trace(const saved_cell *claim) {
    saved_row r = {.rows = saved_table(claim->run, "claim_samples")};
    for (; r.rows && r.row < r.rows->row_count; r.row++) {
        if (is_of_claim(&r, claim) &&
            trace_differs(claim->run, claim->partner->run, text_in(&r, "workload_name"))) {
            return true;
        }
    }
    return false;
}

static void add_words(table *changes, change_kind kind, const saved_cell *c, const char *measure,
                      const char *old, const char *new, const char *note) {
    add_change(changes, kind, c, measure);
    table_set_text(changes, "old", old);
    table_set_text(changes, "new", new);
    table_set_text(changes, "note", note);
}

/* A new defect is one whatever came before it, and on whatever trace. */
static void compare_fates(table *changes, const saved_cell *c, fate old, fate new,
                          bool has_other_workload) {
    change_kind kind = CHANGE_NONE;
    const char *note = new.how_bad == SOUND ? "" : new.detail;
    if (new.how_bad == DEFECTIVE && old.how_bad != DEFECTIVE) {
        kind = CHANGE_REGRESSION;
    } else if (has_other_workload) {
        kind = CHANGE_UNKNOWN, note = OTHER_WORKLOAD;
    } else if (old.how_bad == BY_CHANCE || new.how_bad == BY_CHANCE) {
        kind = strcmp(old.status, new.status) != 0 ? CHANGE_NEUTRAL : CHANGE_UNKNOWN;
        note = "running out of time or memory there rests on the machine, or on chance";
    } else if (old.how_bad != new.how_bad) {
        kind = new.how_bad > old.how_bad ? CHANGE_REGRESSION : CHANGE_IMPROVEMENT;
    } else if (strcmp(old.status, new.status) != 0) {
        kind = CHANGE_NEUTRAL;
    }
    add_words(changes, kind, c, "status", old.status, new.status, note);
}

static bool is_a_verdict(const char *text) {
    return !strcmp(text, "holds") || !strcmp(text, "fails") || !strcmp(text, "depends");
}

/* Whichever way a verdict turns, what was published from the old run no longer stands. */
static void compare_verdicts(table *changes, const saved_cell *c) {
    const char *old = text_in(c->partner->rows, "verdict"), *new = text_in(c->rows, "verdict");
    bool is_timed = !strcmp(text_in(c->rows, "timed"), "yes") ||
                    !strcmp(text_in(c->partner->rows, "timed"), "yes");
    change_kind kind = !strcmp(old, new)   ? CHANGE_NONE
                       : is_timed          ? CHANGE_NEUTRAL
                       : is_a_verdict(old) ? CHANGE_REGRESSION
                                           : CHANGE_IMPROVEMENT;
    add_words(changes, kind, c, "verdict", old, new, is_timed ? "it rests on time" : "");
}

static bool applies_to(const plain_measure *m, const saved_cell *c) {
    return !is_threaded(c->rows) &&
           (m->scope == ANY_ALLOCATOR || spec_is_system(c->allocator) == (m->scope == SYSTEM_ONLY));
}

static const json_t *architecture_of(const saved_cell *c) {
    return json_object_get(json_object_get(c->run->manifest, "machine"), "architecture");
}

/* Why two values say nothing about the allocator, or NULL. */
static const char *obstacle_to(const plain_measure *m, const saved_cell *c, const saved_row *old,
                               const saved_row *new) {
    if (!old || !new) return old ? ONLY_IN_OLD : ONLY_IN_NEW;
    if (strstr(text_in(old, "detail"), "out of time") ||
        strstr(text_in(new, "detail"), "out of time")) {
        return "a search ran out of time";
    }
    bool is_other_code = m->rests_on_architecture && architecture_of(c) &&
                         !json_equal(architecture_of(c), architecture_of(c->partner));
    return is_other_code ? "the architectures differ" : NULL;
}

static change_kind judge(const plain_measure *m, double old, double new) {
    if (fabs(new - old) <= m->tolerance * fabs(old)) return CHANGE_NONE;
    if (m->better == ONLY_NOTED) return CHANGE_NEUTRAL;
    return (new < old) == (m->better == LESS_IS_BETTER) ? CHANGE_IMPROVEMENT : CHANGE_REGRESSION;
}

static double value_in(const saved_row *r, const char *column) {
    return r ? table_real(r->rows, r->row, column) : (double)NAN;
}

static void compare_measure(table *changes, const saved_cell *c, const plain_measure *m) {
    const saved_row *old = row_with(c->partner, m->file, m->column);
    const saved_row *new = row_with(c, m->file, m->column);
    if ((!old && !new) || !applies_to(m, c)) return;
    const char *obstacle = obstacle_to(m, c, old, new);
    double before = value_in(old, m->column), after = value_in(new, m->column);
    char *name = m->file ? format_text("%s.%s", m->file, m->column) : copy_text(m->column);
    add_change(changes, obstacle ? CHANGE_UNKNOWN : judge(m, before, after), c, name);
    if (old) table_set_figure(changes, "old", "%s", text_in(old, m->column));
    if (new) table_set_figure(changes, "new", "%s", text_in(new, m->column));
    set_percent_change(changes, after / before);
    table_set_text(changes, "note", obstacle);
    free(name);
}

bool compare_exactly(table *changes, const saved_cell *new) {
    fate before = fate_of(new->partner), after = fate_of(new);
    bool is_claim = new->kind->has_verdicts;
    bool has_other_workload = is_claim ? claim_has_other_trace(new) : workload_differs(new);
    compare_fates(changes, new, before, after, has_other_workload);
    if (has_other_workload || before.how_bad != after.how_bad || after.how_bad == BY_CHANCE) {
        return false;
    }
    if (is_claim) compare_verdicts(changes, new);
    for (const plain_measure *m = new->kind->measures; m->column; m++) {
        compare_measure(changes, new, m);
    }
    return after.how_bad == SOUND;
}

void add_new_cell(table *changes, const saved_cell *new) {
    fate f = fate_of(new);
    add_words(changes, CHANGE_ADDED, new, "status", "", f.status, "");
    if (f.how_bad != DEFECTIVE) return;
    add_words(changes, CHANGE_REGRESSION, new, "status", "", f.status, f.detail);
}

void add_missing_cell(table *changes, const saved_cell *old) {
    add_words(changes, CHANGE_MISSING, old, "status", fate_of(old).status, "", "");
}
