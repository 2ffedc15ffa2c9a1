#include "harness/compare/times.h"

#include "harness/compare/rank_test.h"
#include "harness/statistics.h"
#include "harness/subject.h"
#include "support/memory.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

/* A 5% chance of a false regression is shared by two families of tests: of whole allocators, and of
 * single cells. */
static const double family_alpha = 0.025;

/* Shifts and allowances are natural logarithms of ratios. */
typedef struct {
    double shift;
    double if_slower, if_faster; /* how much of it the machine may have caused */
    double old_ratio, new_ratio;
} effect;

struct time_trial {
    const saved_cell *cell;
    const char *reference;
    sample_pair log_ratios;
    effect size;
};

/* `over` is NULL for the times themselves. Returns how many rounds have a value. */
static size_t log_ratios(const time_series *s, const time_series *over, double **values) {
    size_t count = 0;
    *values = new_array(s->rounds, sizeof **values);
    for (size_t round = 0; round < s->rounds; round++) {
        double reference = !over ? 1 : round < over->rounds ? over->times[round] : 0;
        if (s->times[round] > 0 && reference > 0) {
            (*values)[count++] = log(s->times[round]) - log(reference);
        }
    }
    return count;
}

/* One allocator's series in both runs. */
typedef struct {
    const time_series *old, *new;
} series_pair;

static sample_pair pair_of(series_pair s, series_pair over) {
    sample_pair pair;
    pair.before_count = log_ratios(s.old, over.old, &pair.before);
    pair.after_count = log_ratios(s.new, over.new, &pair.after);
    return pair;
}

static void pair_free(sample_pair *pair) {
    free(pair->before);
    free(pair->after);
}

static series_pair beside(const time_trials *trials, series_pair s, const char *label) {
    series_pair found = {times_beside(trials->old, s.old, label),
                         times_beside(trials->new, s.new, label)};
    return found.old && found.new ? found : (series_pair){0};
}

static double drift_of(series_pair s) {
    sample_pair pair = pair_of(s, (series_pair){0});
    double drift = mean_of(pair.after, pair.after_count) - mean_of(pair.before, pair.before_count);
    pair_free(&pair);
    return drift;
}

/* How far a ratio may rise by no fault of the allocator. A busy neighbour on the same core slows
 * some allocators only half as much as glibc, so they gain only half as much when it leaves. And
 * where the reference gained more than the empty loop did, nothing says which of them is right. */
static double allowance(double reference_drift, double loop_drift) {
    return fmax(0, fmax(-reference_drift, loop_drift - reference_drift)) / 2;
}

static effect effect_in(sample_pair *ratios, series_pair reference, series_pair loop) {
    double drift = drift_of(reference), loop_drift = loop.old ? drift_of(loop) : drift;
    return (effect){
        .shift = shift_between(ratios),
        .if_slower = allowance(drift, loop_drift),
        .if_faster = allowance(-drift, -loop_drift),
        .old_ratio = exp(median_of(ratios->before, ratios->before_count)),
        .new_ratio = exp(median_of(ratios->after, ratios->after_count)),
    };
}

static double change_in(const saved_cell *c, const char *column) {
    const saved_row *old = c->partner->rows, *new = c->rows;
    return fabs(table_real(new->rows, new->row, column) - table_real(old->rows, old->row, column));
}

static bool was_timed(const saved_cell *c) {
    return c->kind->samples && row_with(c, NULL, c->kind->time_column);
}

/* Why the cell cannot be tested, or NULL. */
static const char *obstacle_to(const saved_cell *c, series_pair own, series_pair reference) {
    if ((!own.old && was_timed(c->partner)) || (!own.new &&was_timed(c))) {
        return "its samples are missing";
    }
    if (!own.old || !own.new) return own.old ? ONLY_IN_OLD : ONLY_IN_NEW;
    if (!reference.old) return "no reference was timed beside it in both runs";
    if (change_in(c, "cores") > 0) return "its threads had another number of cores";
    if (change_in(c, "core_wait") >= 0.1) return "its threads queued longer for a core in one run";
    return NULL;
}

static void add_untested(table *changes, const saved_cell *c, const char *reason) {
    add_change(changes, CHANGE_UNKNOWN, c, "time");
    table_set_text(changes, "note", reason);
}

void enter_time_trial(time_trials *trials, const saved_cell *new, table *changes) {
    series_pair own = {times_of(trials->old, new->partner), times_of(trials->new, new)};
    if (!own.old && !own.new && !was_timed(new) && !was_timed(new->partner)) return;
    series_pair reference = {0}, loop = {0};
    if (own.old && own.new) {
        loop = beside(trials, own, EMPTY_ALLOCATOR);
        reference = beside(trials, own, REFERENCE_ALLOCATOR);
        if (!reference.old) reference = loop;
        if (reference.old == own.old) return;
    }
    const char *obstacle = obstacle_to(new, own, reference);
    if (obstacle) {
        add_untested(changes, new, obstacle);
        return;
    }

    time_trial trial = {new, reference.new->allocator, .log_ratios = pair_of(own, reference)};
    if (trial.log_ratios.before_count == 0 || trial.log_ratios.after_count == 0) {
        add_untested(changes, new, "it shares no round with its reference");
        pair_free(&trial.log_ratios);
        return;
    }
    trial.size = effect_in(&trial.log_ratios, reference, loop);
    trials->items = grow_array(trials->items, &trials->capacity, trials->count + 1, sizeof trial);
    trials->items[trials->count++] = trial;
}

typedef struct {
    const time_trial *first;
    size_t cell_count;
    effect size;
    rank_result ranks;
} time_test;

/* Tests that share one chance of a false alarm. */
typedef struct {
    time_test *tests;
    size_t count;
    double least_effect;
} family;

static void add_test(family *f, const time_trial *first, size_t count) {
    time_test *test = &f->tests[f->count++];
    *test = (time_test){first, count, .size = {.old_ratio = 1, .new_ratio = 1}};
    sample_pair *pairs = new_array(count, sizeof *pairs);
    double weight = 1 / (double)count;
    for (size_t i = 0; i < count; i++) {
        pairs[i] = first[i].log_ratios;
        test->size.shift += weight * first[i].size.shift;
        test->size.if_slower += weight * first[i].size.if_slower;
        test->size.if_faster += weight * first[i].size.if_faster;
        test->size.old_ratio *= pow(first[i].size.old_ratio, weight);
        test->size.new_ratio *= pow(first[i].size.new_ratio, weight);
    }
    test->ranks = rank_test(pairs, count);
    free(pairs);
}

static bool has_enough_samples(const time_test *test) {
    return test->ranks.least_p <= family_alpha;
}

/* Ranks cannot say more than that two samples lie wholly apart. Where even that falls short of the
 * level, as with 6 rounds and 30 cells, how far apart they lie decides. */
static double p_of(const time_test *test, double level) {
    double p = test->size.shift > 0 ? test->ranks.p_higher : test->ranks.p_lower;
    bool is_saturated = p <= test->ranks.least_p && p > level && has_enough_samples(test);
    return is_saturated && test->cell_count == 1 ? student_test(&test->first->log_ratios) : p;
}

/* Sets `doubt` if it cannot be told. */
static change_kind judge(const time_test *test, double level, double least_effect,
                         const char **doubt) {
    bool is_slower = test->size.shift > 0;
    double excess = fabs(test->size.shift) - log1p(least_effect);
    if (!has_enough_samples(test)) {
        *doubt = "there are too few samples for a test; take more rounds";
    } else if (excess <= 0) {
        return CHANGE_NONE;
    } else if (p_of(test, level) > level) {
        *doubt = "it seems to differ, but the samples are too few for their scatter";
    } else if (excess <= (is_slower ? test->size.if_slower : test->size.if_faster)) {
        *doubt = "it differs, but the reference's own time moved enough to explain that";
    } else {
        return is_slower ? CHANGE_REGRESSION : CHANGE_IMPROVEMENT;
    }
    return CHANGE_UNKNOWN;
}

static void add_verdict(table *changes, const time_test *test, double level, double least_effect) {
    const char *doubt = NULL;
    change_kind kind = judge(test, level, least_effect, &doubt);
    bool is_pooled = test->cell_count > 1;
    add_change(changes, kind, test->first->cell, is_pooled ? "mean_time" : "time");
    if (is_pooled) {
        char *cells = format_text("%zu cells", test->cell_count);
        table_set_text(changes, "workload", "");
        table_set_text(changes, "setting", cells);
        free(cells);
    }
    table_set_figure(changes, "old", "%.4g", test->size.old_ratio);
    table_set_figure(changes, "new", "%.4g", test->size.new_ratio);
    set_percent_change(changes, exp(test->size.shift));
    table_set_figure(changes, "p", "%.2g", p_of(test, level));
    char *over = format_text("over %s", test->first->reference);
    table_set_text(changes, "note", doubt ? doubt : over);
    free(over);
}

/* Bonferroni's correction. A test that cannot be made takes no share. */
static void judge_family(const family *f, table *changes) {
    size_t shares = 0;
    for (size_t i = 0; i < f->count; i++) shares += has_enough_samples(&f->tests[i]);
    double level = family_alpha / (double)larger_of(shares, 1);
    for (size_t i = 0; i < f->count; i++)
        add_verdict(changes, &f->tests[i], level, f->least_effect);
}

/* 0 for trials that are tested together. */
static int order_of_groups(const time_trial *a, const time_trial *b) {
    if (a->cell->kind != b->cell->kind) return a->cell->kind < b->cell->kind ? -1 : 1;
    int order = strcmp(a->cell->allocator, b->cell->allocator);
    return order ? order : strcmp(a->reference, b->reference);
}

static int by_group_and_place(const void *left, const void *right) {
    const time_trial *a = left, *b = right;
    int order = order_of_groups(a, b);
    return order ? order : (a->cell > b->cell) - (a->cell < b->cell);
}

/* A cell is noisier than a mean of cells, and among more of them the luckiest goes further: from
 * 10%, this makes 15% for one of 10 and 20% for one of 1,000. */
static double least_effect_for_one(const time_trials *trials) {
    return trials->least_effect * (1.25 + log10((double)trials->count) / 4);
}

void judge_time_trials(time_trials *trials, table *changes) {
    if (trials->count == 0) return;
    time_trial *all = trials->items;
    qsort(all, trials->count, sizeof *all, by_group_and_place);
    family groups = {new_array(trials->count, sizeof(time_test)), 0, trials->least_effect};
    family cells = {new_array(trials->count, sizeof(time_test)), 0, least_effect_for_one(trials)};
    for (size_t first = 0, end = 0; first < trials->count; first = end) {
        while (end < trials->count && order_of_groups(&all[first], &all[end]) == 0) end++;
        add_test(&groups, &all[first], end - first);
        for (size_t i = first; end - first > 1 && i < end; i++) add_test(&cells, &all[i], 1);
    }
    judge_family(&groups, changes);
    judge_family(&cells, changes);
    free(groups.tests);
    free(cells.tests);
    for (size_t i = 0; i < trials->count; i++) pair_free(&all[i].log_ratios);
    free(all);
}
