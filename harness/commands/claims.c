/* heaplab claims: a verdict, with evidence, on what the textbooks say. */
#include "harness/claims/lab.h"
#include "harness/claims/tables.h"
#include "harness/part.h"
#include "harness/run_folder.h"
#include "support/files.h"
#include "support/memory.h"
#include "support/tools.h"
#include "workloads/workload.h"

#include <stdlib.h>
#include <string.h>

#define SUMMARY_COLUMNS "claim,verdict,predicted,measured,95% interval,quantity"
#define CLAIM_FOR_A_GUEST "fifty-percent"

enum { USUAL_SEEDS = 9, MOST_SEEDS = 1000, LINE_WIDTH = 100, INDENT = 4 };

static bool refuse_unknown(const invocation *call, const argument *named, problem *why) {
    problem_describe(why, "unknown claim '%s'; give one of", named->value);
    for (size_t i = 0; claim_at(i); i++) problem_describe(why, "%s %s", why->text, claim_at(i)->id);
    return blame_argument(call, named, why);
}

static bool is_on_docket(const docket *d, const claim *wanted) {
    size_t i = 0;
    while (i < d->count && d->conditions[i].owner != wanted) i++;
    return i < d->count;
}

static bool add_claims(docket *d, const invocation *call, problem *why) {
    const argument *named;
    for (size_t i = 0; (named = argument_at(call, "claim", i)); i++) {
        const claim *found = find_claim(named->value);
        if (!found) return refuse_unknown(call, named, why);
        if (!is_on_docket(d, found)) docket_add(d, found);
    }
    if (d->count > 0) return true;
    if (d->guest_count > 0) docket_add(d, find_claim(CLAIM_FOR_A_GUEST));
    for (size_t i = 0; d->guest_count == 0 && claim_at(i); i++) docket_add(d, claim_at(i));
    return true;
}

/* Each is loaded again by name, and some inside a transform, so standard input cannot be one. */
static bool list_programs(const invocation *call, char ***names, problem *why) {
    word_list given = {0};
    const argument *named;
    for (size_t i = 0; (named = argument_at(call, "workload", i)); i++) {
        add_word(&given, "%s", named->value);
        *names = given.items;
        if (strcmp(named->value, "-") != 0) continue;
        problem_describe(why, "--workload cannot be standard input; save the trace first");
        return blame_argument(call, named, why);
    }
    if (given.count == 0) *names = shipped_trace_names();
    return true;
}

static void print_wrapped(const char *text) {
    while (*text) {
        size_t length = strlen(text);
        if (length > LINE_WIDTH - INDENT) {
            const char *space = memrchr(text, ' ', LINE_WIDTH - INDENT + 1);
            length = space && space > text ? (size_t)(space - text) : strcspn(text + 1, " ") + 1;
        }
        printf("%*s%.*s\n", INDENT, "", (int)length, text);
        text += length + (text[length] == ' ');
    }
}

static void add_summary_row(table *summary, const table *claims, size_t row) {
    const char *verdict = table_text(claims, row, "verdict");
    double low = table_real(claims, row, "low"), high = table_real(claims, row, "high");
    table_add_row(summary);
    table_set_text(summary, "claim", table_text(claims, row, "claim"));
    table_set_text(summary, "verdict", *verdict ? verdict : "(none)");
    table_set_real(summary, "predicted", table_real(claims, row, "predicted"), 3);
    table_set_real(summary, "measured", table_real(claims, row, "measured"), 3);
    if (isfinite(high - low)) table_set_figure(summary, "95% interval", "%.3f to %.3f", low, high);
    table_set_text(summary, "quantity", table_text(claims, row, "quantity"));
}

static void print_summary(const table *claims) {
    table summary = table_new(SUMMARY_COLUMNS);
    for (size_t row = 0; row < claims->row_count; row++) {
        printf("%s\n", table_text(claims, row, "claim"));
        print_wrapped(table_text(claims, row, "statement"));
        print_wrapped(table_text(claims, row, "conditions"));
        putchar('\n');
        add_summary_row(&summary, claims, row);
    }
    table_print_aligned(&summary, stdout);
    table_free(&summary);
}

static bool has_finding(const docket *d) {
    bool any = false;
    for (const condition *c = d->conditions; c < d->conditions + d->count; c++) {
        for (const sample *s = c->samples; s < c->samples + c->sample_count; s++) {
            any |= is_finding(s->value.status) || is_finding(s->baseline.status);
        }
    }
    return any;
}

static bool save(const invocation *call, const char *name, table rows, problem *why) {
    bool ok = run_save(call->run, name, &rows, why);
    table_free(&rows);
    return ok;
}

static int hear(const invocation *call, docket *d, const roster *r, problem *why) {
    if (!lab_measure(d, r, call->run, why)) return EXIT_BAD_INPUT;
    table claims = claim_table(d);
    if (flag_is_set(call, "csv")) {
        table_print_csv(&claims, stdout);
    } else if (!call->suite_path) {
        print_summary(&claims);
    }
    bool ok = save(call, "claims", claims, why) &&
              save(call, "claim_conditions", condition_table(d), why) &&
              save(call, "claim_samples", sample_table(d), why);
    return exit_status(ok, has_finding(d));
}

static int print_criteria(const invocation *call, const docket *d) {
    table criteria = criterion_table(d);
    table_print(&criteria, flag_is_set(call, "csv"));
    table_free(&criteria);
    return EXIT_SUCCESS;
}

static void offer_claims(const invocation *call, const docket *d) {
    for (const condition *c = d->conditions, *end = c + d->count; c < end;) {
        const claim *tested = c->owner;
        bool is_timed = false;
        for (; c < end && c->owner == tested; c++) is_timed |= clause_is_timed(c->tested);
        offer_part(call, (part_offer){.name = tested->id,
                                      .subjects = d->guests,
                                      .subject_count = d->guest_count,
                                      .own = {{"claim", tested->id}},
                                      .timed_with = is_timed ? tested->id : NULL});
    }
}

static int execute(const invocation *call, problem *why) {
    uint64_t seeds = USUAL_SEEDS;
    char **programs = NULL;
    roster r = {0};
    bool ok = flag_count(call, "seeds", 2, MOST_SEEDS, &seeds, why) &&
              list_programs(call, &programs, why) && roster_open(&r, call, why);
    docket d = {(unsigned)seeds, r.subjects, r.subject_count,
                .programs = (const char *const *)programs};
    while (programs && programs[d.program_count]) d.program_count++;
    ok = ok && add_claims(&d, call, why) && lab_accepts(&d, why);
    int status = exit_status(ok, false);
    if (ok && !call->is_rehearsal) {
        status = flag_is_set(call, "criteria") ? print_criteria(call, &d) : hear(call, &d, &r, why);
    }
    if (ok && call->is_rehearsal) offer_claims(call, &d);
    docket_free(&d);
    roster_close(&r);
    free_list(programs);
    return status;
}

const command claims_command = {
    .name = "claims",
    .usage = "[-a ALLOCATOR]... [--csv] [-o RUN] [CLAIM...]",
    .summary = "Test what the textbooks say.",
    .details = "With no claim named it tests them all, which takes minutes; with -a, only "
               "fifty-percent.\nA claim that fails is a result, and the exit status is still 0.",
    .example = "heaplab claims -a tlsf fifty-percent fifty-percent-ordered",
    .flags =
        (const flag[]){
            {"allocator", 'a', "ALLOCATOR",
             "in place of those that the claims are about; repeat it"},
            {"workload", 'w', "WORKLOAD", "in place of the shipped programs; repeat it"},
            {"seeds", 0, "N", "samples for each condition (default 9)"},
            {"criteria", 0, NULL, "list the claims and their criteria, and measure nothing"},
            TIMEOUT_FLAG,
            CSV_FLAG,
            RUN_FOLDER_FLAG,
            {0},
        },
    .operand = "claim",
    .is_stage = true,
    .execute = execute,
};
