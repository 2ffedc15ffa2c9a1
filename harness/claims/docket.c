#include "harness/claims/docket.h"

#include "support/memory.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#define ALL_PROGRAMS_LABEL "recorded programs"

/* What stands for the placeholders, and where in the clause we are. */
typedef struct {
    const claim *owner;
    const clause *tested;
    const scenario *where;
    const char *allocator;
    const subject *guest;
    const char *x, *program;
    unsigned seed;
} context;

/* One pass from left to right, so a program's name may itself hold braces. */
static char *fill_in(const char *pattern, const context *at) {
    char seed[16];
    snprintf(seed, sizeof seed, "%u", at->seed);
    const char *values[][2] = {{"{seed}", seed}, {"{x}", at->x}, {"{program}", at->program}};
    char *text = NULL;
    size_t size = 0;
    FILE *out = open_memstream(&text, &size);
    if (!out) give_up("out of memory");
    for (const char *next = pattern ? pattern : ""; *next;) {
        size_t i = 0;
        while (i < LENGTH_OF(values) && strncmp(next, values[i][0], strlen(values[i][0])) != 0) i++;
        i < LENGTH_OF(values) ? fputs(values[i][1], out) : fputc(*next, out);
        next += i < LENGTH_OF(values) ? strlen(values[i][0]) : 1;
    }
    fclose(out);
    return text;
}

static const char *either(const char *first, const char *second) {
    return first ? first : second;
}

static double number_in(const char *x) {
    return *x ? strtod(x, NULL) : (double)NAN;
}

static reading reading_for(const term *side, context at) {
    if (!side) return (reading){.value = (double)NAN};
    at.x = either(side->x, at.x);
    const char *shared = at.where->setting, *own = side->setting;
    char *setting =
        format_text("%s%s%s", either(shared, ""), shared && own ? "," : "", either(own, ""));
    reading r = {
        .what = side->what,
        .allocator = either(side->allocator, at.allocator),
        .guest = side->allocator ? NULL : at.guest,
        .workload = fill_in(either(side->workload, at.where->workload), &at),
        .capacity = fill_in(either(side->capacity, at.where->capacity), &at),
        .setting = fill_in(setting, &at),
        .seed = at.seed,
        .x = number_in(at.x),
        .value = (double)NAN,
    };
    free(setting);
    return r;
}

bool clause_is_timed(const clause *c) {
    return c->of.what->from->is_timed || (baseline_of(c) && baseline_of(c)->what->from->is_timed);
}

static bool varies_with_seed(const term *side, const scenario *where) {
    if (!side) return false;
    const char *workload = either(side->workload, either(where->workload, ""));
    return side->what->from->is_seeded || side->what->from->is_timed || strstr(workload, "{seed}");
}

static condition *add_condition(docket *d, const context *at, const char *label, size_t samples) {
    d->conditions = grow_array(d->conditions, &d->capacity, d->count + 1, sizeof(condition));
    d->conditions[d->count] = (condition){
        .owner = at->owner,
        .tested = at->tested,
        .allocator = at->allocator,
        .label = fill_in(label, at),
        .x = number_in(at->x),
        .samples = new_array(samples, sizeof(sample)),
        .sample_count = samples,
    };
    return &d->conditions[d->count++];
}

static sample sample_at(const context *at) {
    return (sample){at->program, reading_for(&at->tested->of, *at),
                    reading_for(baseline_of(at->tested), *at)};
}

static void add_over_seeds(docket *d, context at, const char *label) {
    bool is_exact = !varies_with_seed(&at.tested->of, at.where) &&
                    !varies_with_seed(baseline_of(at.tested), at.where);
    size_t seeds = is_exact ? 1 : d->seeds * larger_of(at.where->seed_factor, 1);
    condition *added = add_condition(d, &at, label, seeds);
    added->is_exact = is_exact;
    for (at.seed = 1; at.seed <= seeds; at.seed++) added->samples[at.seed - 1] = sample_at(&at);
}

/* A few programs are no sample of programs at large, so each is then judged by itself. */
static void add_programs(docket *d, context at) {
    bool are_many = d->program_count >= SAMPLES_FOR_A_MEDIAN;
    if (are_many) {
        condition *added = add_condition(d, &at, ALL_PROGRAMS_LABEL, d->program_count);
        for (size_t i = 0; i < d->program_count; i++) {
            at.program = d->programs[i];
            added->samples[i] = sample_at(&at);
        }
    }
    if (are_many && at.where->programs == PROGRAMS_TOGETHER) return;
    for (size_t i = 0; i < d->program_count; i++) {
        at.program = d->programs[i];
        add_over_seeds(d, at, "{program}");
    }
}

static void add_scenario(docket *d, context at) {
    if (at.where->programs != NO_PROGRAMS) {
        add_programs(d, at);
        return;
    }
    char *values = copy_text(either(at.where->sweep, ""));
    for (char *rest = values; (at.x = strsep(&rest, " "));) add_over_seeds(d, at, at.where->label);
    free(values);
}

static void add_subject(docket *d, context at) {
    for (at.where = at.tested->on; at.where->label || at.where->workload; at.where++) {
        add_scenario(d, at);
    }
}

void docket_add(docket *d, const claim *added) {
    context at = {.owner = added, .x = "", .program = "", .seed = 1};
    for (at.tested = added->clauses; at.tested->name; at.tested++) {
        for (size_t i = 0; d->guest_count ? i < d->guest_count : !!at.tested->subjects[i]; i++) {
            at.guest = d->guest_count ? &d->guests[i] : NULL;
            at.allocator = at.guest ? at.guest->label : at.tested->subjects[i];
            add_subject(d, at);
        }
    }
}

static void reading_free(reading *r) {
    free(r->workload);
    free(r->capacity);
    free(r->setting);
    free(r->detail);
}

void docket_free(docket *d) {
    for (condition *c = d->conditions; c < d->conditions + d->count; c++) {
        for (sample *s = c->samples; s < c->samples + c->sample_count; s++) {
            reading_free(&s->value);
            reading_free(&s->baseline);
        }
        free(c->samples);
        free(c->label);
    }
    free(d->conditions);
    d->conditions = NULL;
    d->count = d->capacity = 0;
}
