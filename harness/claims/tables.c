#include "harness/claims/tables.h"

#include "harness/claims/wording.h"
#include "support/memory.h"

#include <stdlib.h>

#define CLAIM_COLUMNS                                                                              \
    "claim,predicted,measured,low,high,verdict,conditions,timed,quantity,statement"
#define CONDITION_COLUMNS                                                                          \
    "claim,clause,quantity,criterion,allocator,condition,x,predicted,measured,low,high,outcome,"   \
    "samples,agreeing,value,value_low,value_high,baseline,baseline_low,baseline_high,timed,"       \
    "status,detail"
#define SAMPLE_COLUMNS                                                                             \
    "claim,clause,allocator,condition,x,seed,program,measured,value,baseline,baseline_allocator,"  \
    "workload_name,capacity_rule,setting,status"
#define CRITERION_COLUMNS "claim,clause,criterion,quantity,timed"

static condition_range all_conditions(const docket *d) {
    return (condition_range){d->conditions, d->conditions + d->count};
}

static void set_number(table *rows, const char *column, double number) {
    bool is_whole = number == floor(number) && fabs(number) < 0x1p53;
    if (isfinite(number)) table_set_figure(rows, column, is_whole ? "%.0f" : "%.6g", number);
}

static void set_estimate(table *rows, const char *value, const char *low, const char *high,
                         estimate e) {
    set_number(rows, value, e.value);
    set_number(rows, low, e.low);
    set_number(rows, high, e.high);
}

static void set_and_free(table *rows, const char *column, char *text) {
    table_set_text(rows, column, text);
    free(text);
}

static bool is_judged(const condition *c) {
    return c->tested->wanted.kind != ONLY_SHOWN;
}

static void set_timed(table *rows, bool is_timed) {
    table_set_text(rows, "timed", is_timed ? "yes" : "no");
}

static void add_claim_row(table *rows, condition_range one_claim) {
    const condition *first = one_claim.first;
    bool is_timed = false;
    for (const condition *c = first; c < one_claim.end; c++) {
        is_timed |= is_judged(c) && clause_is_timed(c->tested);
    }
    table_add_row(rows);
    table_set_text(rows, "claim", first->owner->id);
    set_number(rows, "predicted", first->tested->wanted.predicted);
    set_estimate(rows, "measured", "low", "high", rule_on(first).measured);
    table_set_text(rows, "verdict", verdict_name(claim_verdict(one_claim)));
    set_and_free(rows, "conditions", conditions_in_words(one_claim));
    set_timed(rows, is_timed);
    set_and_free(
        rows, "quantity",
        format_text("%s (%s; %s)", first->tested->quantity, first->allocator, first->label));
    table_set_text(rows, "statement", first->owner->statement);
}

table claim_table(const docket *d) {
    table rows = table_new(CLAIM_COLUMNS);
    condition_range rest = all_conditions(d);
    for (; rest.first < rest.end; rest.first = first_claim(rest).end) {
        add_claim_row(&rows, first_claim(rest));
    }
    return rows;
}

static void add_clause_row(table *rows, const condition *c) {
    table_add_row(rows);
    table_set_text(rows, "claim", c->owner->id);
    table_set_text(rows, "clause", c->tested->name);
}

static void set_criterion(table *rows, const clause *c) {
    table_set_text(rows, "quantity", c->quantity);
    set_and_free(rows, "criterion", criterion_in_words(c->wanted));
    set_timed(rows, clause_is_timed(c));
}

static void set_condition(table *rows, const condition *c) {
    table_set_text(rows, "allocator", c->allocator);
    table_set_text(rows, "condition", c->label);
    set_number(rows, "x", c->x);
}

/* A reading with a value can still have a finding: that is what it was looking for. */
static const reading *worst_reading(const sample *s) {
    return s->value.status >= s->baseline.status ? &s->value : &s->baseline;
}

static void set_status(table *rows, const condition *c, const reading *missing) {
    const reading *worst = missing ? missing : &c->samples->value;
    for (const sample *s = c->samples; s < c->samples + c->sample_count; s++) {
        if (worst_reading(s)->status > worst->status) worst = worst_reading(s);
    }
    table_set_text(rows, "status", status_name(worst->status));
    if (missing || worst->detail) table_set_text(rows, "detail", cause_of_absence(worst));
}

static void add_condition_row(table *rows, const condition *c) {
    ruling r = rule_on(c);
    add_clause_row(rows, c);
    set_criterion(rows, c->tested);
    set_condition(rows, c);
    set_estimate(rows, "measured", "low", "high", r.measured);
    set_estimate(rows, "value", "value_low", "value_high", r.value);
    set_estimate(rows, "baseline", "baseline_low", "baseline_high", r.baseline);
    table_set_count(rows, "samples", c->sample_count);
    set_status(rows, c, r.missing);
    if (!is_judged(c)) return;
    set_number(rows, "predicted", c->tested->wanted.predicted);
    table_set_text(rows, "outcome", outcome_name(r.result));
    if (!r.missing) table_set_count(rows, "agreeing", r.agreeing);
}

table condition_table(const docket *d) {
    table rows = table_new(CONDITION_COLUMNS);
    for (size_t i = 0; i < d->count; i++) add_condition_row(&rows, &d->conditions[i]);
    return rows;
}

static void add_sample_row(table *rows, const condition *c, const sample *s) {
    add_clause_row(rows, c);
    set_condition(rows, c);
    if (!c->is_exact) table_set_count(rows, "seed", s->value.seed);
    table_set_text(rows, "program", s->program);
    set_number(rows, "measured", quantity_in(c->tested, s));
    set_number(rows, "value", s->value.value);
    set_number(rows, "baseline", s->baseline.value);
    if (s->baseline.what) table_set_text(rows, "baseline_allocator", s->baseline.allocator);
    table_set_text(rows, "workload_name", s->value.workload);
    table_set_text(rows, "capacity_rule", s->value.capacity);
    table_set_text(rows, "setting", s->value.setting);
    table_set_text(rows, "status", status_name(worst_reading(s)->status));
}

table sample_table(const docket *d) {
    table rows = table_new(SAMPLE_COLUMNS);
    for (const condition *c = d->conditions; c < d->conditions + d->count; c++) {
        for (size_t i = 0; i < c->sample_count; i++) add_sample_row(&rows, c, &c->samples[i]);
    }
    return rows;
}

table criterion_table(const docket *d) {
    table rows = table_new(CRITERION_COLUMNS);
    condition_range rest = all_conditions(d);
    for (; rest.first < rest.end; rest.first = first_clause(rest).end) {
        if (!is_judged(rest.first)) continue;
        add_clause_row(&rows, rest.first);
        set_criterion(&rows, rest.first->tested);
    }
    return rows;
}
