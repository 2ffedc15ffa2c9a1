#include "harness/claims/verdict.h"

#include "support/memory.h"

#include <stdlib.h>

double quantity_in(const clause *c, const sample *s) {
    if (c->over.what) return s->value.value / s->baseline.value;
    return c->minus.what ? s->value.value - s->baseline.value : s->value.value;
}

static bool is_under(criterion wanted, double value) {
    return wanted.kind == STRICTLY_IN_RANGE && isfinite(wanted.least) ? value <= wanted.least
                                                                      : value < wanted.least;
}

static bool is_over(criterion wanted, double value) {
    return wanted.kind == STRICTLY_IN_RANGE && isfinite(wanted.most) ? value >= wanted.most
                                                                     : value > wanted.most;
}

outcome judge(criterion wanted, estimate measured) {
    if (isnan(measured.low) || isnan(measured.high)) return UNCLEAR;
    bool is_inside = !is_under(wanted, measured.low) && !is_over(wanted, measured.high);
    bool is_outside = is_under(wanted, measured.high) || is_over(wanted, measured.low);
    if (!is_inside && !is_outside) return UNCLEAR;
    return is_inside != (wanted.kind == OUT_OF_RANGE) ? HOLDS : FAILS;
}

static estimate exactly(double value) {
    return (estimate){value, value, value};
}

static estimate summarize(const condition *c, double *values) {
    if (c->is_exact) return exactly(values[0]);
    if (c->tested->counts_events) return share_with_interval(values, c->sample_count);
    if (c->sample_count >= SAMPLES_FOR_A_MEDIAN)
        return median_with_interval(values, c->sample_count);
    estimate mean = mean_with_interval(values, c->sample_count);
    if (isfinite(mean.value)) return mean;
    /* A ratio to 0 is infinite, and leaves only the range. */
    double median = median_of(values, c->sample_count);
    return (estimate){median, values[0], values[c->sample_count - 1]};
}

/* To drop such a sample would favour whatever fails. */
static const reading *missing_reading(const condition *c) {
    for (const sample *s = c->samples; s < c->samples + c->sample_count; s++) {
        if (s->baseline.what && isnan(s->baseline.value)) return &s->baseline;
        if (isnan(quantity_in(c->tested, s))) return &s->value;
    }
    return NULL;
}

/* An exact criterion stands for "always" or "never", which one counter-example ends. */
static bool is_refuted(const condition *c, size_t agreeing) {
    return c->tested->wanted.least == c->tested->wanted.most && agreeing < c->sample_count;
}

ruling rule_on(const condition *c) {
    estimate none = exactly((double)NAN);
    ruling r = {none, none, none, .result = UNMEASURED, .missing = missing_reading(c)};
    if (r.missing) return r;

    size_t count = c->sample_count;
    double *quantities = new_array(3 * count, sizeof(double));
    double *values = quantities + count, *baselines = values + count;
    for (size_t i = 0; i < count; i++) {
        quantities[i] = quantity_in(c->tested, &c->samples[i]);
        values[i] = c->samples[i].value.value;
        baselines[i] = c->samples[i].baseline.value;
        r.agreeing += judge(c->tested->wanted, exactly(quantities[i])) == HOLDS;
    }
    r.measured = summarize(c, quantities);
    r.value = summarize(c, values);
    if (baseline_of(c->tested)) r.baseline = summarize(c, baselines);
    r.result = is_refuted(c, r.agreeing) ? FAILS : judge(c->tested->wanted, r.measured);
    free(quantities);
    return r;
}

condition_range first_claim(condition_range rest) {
    const condition *end = rest.first;
    while (end < rest.end && end->owner == rest.first->owner) end++;
    return (condition_range){rest.first, end};
}

condition_range first_clause(condition_range rest) {
    const condition *end = rest.first;
    while (end < rest.end && end->tested == rest.first->tested) end++;
    return (condition_range){rest.first, end};
}

verdict clause_verdict(condition_range one_clause) {
    const clause *tested = one_clause.first->tested;
    size_t all = (size_t)(one_clause.end - one_clause.first);
    size_t counts[OUTCOME_COUNT] = {0};
    size_t leaning[OUTCOME_COUNT] = {0}; /* the same, but an unclear one goes by its estimate */
    for (const condition *c = one_clause.first; c < one_clause.end; c++) {
        ruling r = rule_on(c);
        counts[r.result]++;
        leaning[r.result == UNCLEAR ? judge(tested->wanted, exactly(r.measured.value))
                                    : r.result]++;
    }
    if (counts[UNMEASURED] == all) return NO_VERDICT;
    if (counts[HOLDS] > 0 && tested->needs_one_case) return VERDICT_HOLDS;
    if (2 * counts[HOLDS] > all && leaning[HOLDS] == all) return VERDICT_HOLDS;
    return 2 * counts[FAILS] > all && leaning[HOLDS] == 0 ? VERDICT_FAILS : VERDICT_DEPENDS;
}

verdict claim_verdict(condition_range one_claim) {
    condition_range rest = one_claim;
    size_t counts[NO_VERDICT + 1] = {0}, all = 0;
    for (; rest.first < rest.end; rest.first = first_clause(rest).end) {
        if (rest.first->tested->wanted.kind == ONLY_SHOWN) continue;
        counts[clause_verdict(first_clause(rest))]++;
        all++;
    }
    if (counts[VERDICT_FAILS] > 0) return VERDICT_FAILS;
    if (counts[NO_VERDICT] > 0) return NO_VERDICT;
    return counts[VERDICT_HOLDS] == all ? VERDICT_HOLDS : VERDICT_DEPENDS;
}
