#include "harness/claims/wording.h"

#include "support/memory.h"
#include "support/numbers.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

const char *outcome_name(outcome result) {
    static const char *const names[] = {"holds", "fails", "unclear", "unmeasured"};
    return names[result];
}

const char *verdict_name(verdict result) {
    static const char *const names[] = {"holds", "fails", "depends", ""};
    return names[result];
}

char *criterion_in_words(criterion wanted) {
    bool is_strict = wanted.kind == STRICTLY_IN_RANGE;
    if (wanted.kind == ONLY_SHOWN) return copy_text("");
    if (isinf(wanted.most))
        return format_text("%s %.3g", is_strict ? "above" : "at least", wanted.least);
    if (isinf(wanted.least))
        return format_text("%s %.3g", is_strict ? "below" : "at most", wanted.most);
    if (wanted.least == wanted.most) return format_text("exactly %.3g", wanted.least);
    return format_text("%s %.3g to %.3g", wanted.kind == OUT_OF_RANGE ? "outside" : "from",
                       wanted.least, wanted.most);
}

const char *cause_of_absence(const reading *missing) {
    return missing->detail ? missing->detail : "the trial does not show this quantity";
}

/* A clause's conditions are a grid of allocators by scenarios. */
typedef struct {
    const condition *first;
    size_t allocators, scenarios;
    outcome *results;
    size_t counts[OUTCOME_COUNT];
    double least, most;
    const reading *missing;
} grid;

static grid grid_of(condition_range one_clause) {
    size_t count = (size_t)(one_clause.end - one_clause.first);
    grid g = {one_clause.first, .scenarios = 1, .results = new_array(count, sizeof(outcome))};
    g.least = g.most = (double)NAN;
    while (g.scenarios < count && g.first[g.scenarios].allocator == g.first->allocator)
        g.scenarios++;
    g.allocators = count / g.scenarios;
    for (size_t i = 0; i < count; i++) {
        ruling r = rule_on(&g.first[i]);
        g.counts[g.results[i] = r.result]++;
        g.least = fmin(g.least, r.measured.value);
        g.most = fmax(g.most, r.measured.value);
        if (!g.missing) g.missing = r.missing;
    }
    return g;
}

static bool all_are(const grid *g, outcome result, size_t first, size_t step, size_t count) {
    size_t same = 0;
    while (same < count && g->results[first + same * step] == result) same++;
    return same == count;
}

/* Names a whole scenario or a whole allocator where it can, and else single conditions. */
static void write_cases(const grid *g, outcome result, FILE *out) {
    const char *separator = "";
    for (size_t i = 0; i < g->allocators * g->scenarios; i++) {
        size_t row = i / g->scenarios, column = i % g->scenarios;
        bool is_whole_row = g->allocators > 1 && all_are(g, result, i - column, 1, g->scenarios);
        bool is_whole_column = all_are(g, result, column, g->scenarios, g->allocators);
        bool names_row = is_whole_row && column == 0;
        bool names_column = is_whole_column && row == 0;
        const condition *c = &g->first[i];
        if (names_row) fprintf(out, "%s%s", separator, c->allocator);
        if (names_row) separator = ", ";
        if (names_column) {
            fprintf(out, "%s%s", separator, c->label);
        } else if (g->results[i] == result && !is_whole_row && !is_whole_column) {
            fprintf(out, "%s%s on %s", separator, c->allocator, c->label);
        } else {
            continue;
        }
        separator = ", ";
    }
}

static void write_outcomes(const grid *g, FILE *out) {
    static const char *const phrases[] = {"holds", "fails", "too close to call", "not measured"};
    outcome commonest = HOLDS;
    for (outcome each = HOLDS; each < OUTCOME_COUNT; each++) {
        if (g->counts[each] > g->counts[commonest]) commonest = each;
    }
    for (outcome each = HOLDS; each < OUTCOME_COUNT; each++) {
        if (each == commonest || g->counts[each] == 0) continue;
        fprintf(out, "%s for ", phrases[each]);
        write_cases(g, each, out);
        fputs("; ", out);
    }
    size_t all = g->allocators * g->scenarios;
    fprintf(out, "%s%s", g->counts[commonest] < all ? "otherwise " : "", phrases[commonest]);
    if (g->counts[commonest] == all && all > 1) fprintf(out, " in all %zu conditions", all);
}

/* Ratios are often within a percent of 1, and the side that they are on must show. */
static short_text rounded(double value) {
    short_text result;
    snprintf(result.text, sizeof result.text, "%.*g", fabs(value) >= 1 ? 4 : 3, value);
    return result;
}

static void write_clause(condition_range one_clause, FILE *out) {
    grid g = grid_of(one_clause);
    char *wanted = criterion_in_words(g.first->tested->wanted);
    fprintf(out, "%s: ", g.first->tested->says);
    write_outcomes(&g, out);
    fprintf(out, " (wanted %s", wanted);
    if (!isnan(g.least)) fprintf(out, ", found %s", rounded(g.least).text);
    if (strcmp(rounded(g.least).text, rounded(g.most).text) != 0)
        fprintf(out, " to %s", rounded(g.most).text);
    if (g.missing) fprintf(out, "; %s: %s", g.missing->allocator, cause_of_absence(g.missing));
    fputs(").", out);
    free(wanted);
    free(g.results);
}

char *conditions_in_words(condition_range one_claim) {
    condition_range rest = one_claim;
    char *text = NULL;
    size_t size = 0;
    FILE *out = open_memstream(&text, &size);
    if (!out) give_up("out of memory");
    for (; rest.first < rest.end; rest.first = first_clause(rest).end) {
        if (rest.first->tested->wanted.kind == ONLY_SHOWN) continue;
        if (ftell(out) > 0) fputc(' ', out);
        write_clause(first_clause(rest), out);
    }
    fclose(out);
    return text;
}
