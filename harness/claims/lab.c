#include "harness/claims/lab.h"

#include "harness/heat.h"
#include "harness/run_folder.h"
#include "support/memory.h"
#include "workloads/workload.h"

#include <stdlib.h>
#include <string.h>

enum { BYTES_FOR_A_HEADER = 16, TIMEOUTS_TO_BE_OUT = 3 };
enum { PATIENCE_WITH_BUILT_INS = 10 }; /* so that a slow machine gives the same verdicts */
enum { JOBS_PER_CORE = 8, MOST_TRACES = 64, MOST_SHARED_OPS = 8 * MIB };
enum { VERIFIED_OPS = 10000, VERIFIED_BYTES = 16 * MIB, VERIFY_BUDGET = 200000 };

/* An allocator that has been opened. One that breaks, or keeps hanging, sits out the rest. */
typedef struct {
    const char *spec;
    const subject *guest; /* if it is one */
    subject who;
    unsigned timeouts;
    cell_status out_for;
    char *detail;
} entrant;

/* The readings that one job serves. A job that only verifies serves none. */
typedef struct {
    reading **first, **end;
    entrant *by;
} share;

typedef struct {
    const docket *d;
    const roster *limits;
    run_folder *run;
    entrant **entrants;
    size_t entrant_count, entrant_capacity;
    progress meter;
    /* The batch in hand. */
    job *jobs;
    share *shares;
    size_t job_count, job_capacity, share_capacity;
    shared_trace traces[MOST_TRACES];
    size_t trace_count, shared_ops;
} lab;

static entrant *add_entrant(lab *l) {
    l->entrants =
        grow_array(l->entrants, &l->entrant_capacity, l->entrant_count + 1, sizeof(void *));
    return l->entrants[l->entrant_count++] = new_array(1, sizeof(entrant));
}

static entrant *entrant_for(lab *l, const reading *r, problem *why) {
    for (size_t i = 0; i < l->entrant_count; i++) {
        entrant *known = l->entrants[i];
        if (known->guest == r->guest && strcmp(known->spec, r->allocator) == 0) return known;
    }
    entrant *added = add_entrant(l);
    added->spec = r->allocator;
    added->guest = r->guest;
    added->who = r->guest ? *r->guest : empty_subject();
    if (strcmp(added->who.label, r->allocator) == 0) return added;
    if (!subject_open(&added->who, r->allocator, why)) return NULL;
    run_note_subject(l->run, &added->who);
    return added;
}

static unsigned seed_of_trial(const reading *r) {
    return r->what->from->is_seeded || r->what->from->is_timed ? r->seed : 0;
}

static int compare_numbers(uintptr_t a, uintptr_t b) {
    return (a > b) - (a < b);
}

/* 0 for readings of one trial. Allocators take turns to go first, so that a drift in the machine's
 * speed favours none. */
static int compare_trials(const reading *a, const reading *b) {
    int order = strcmp(a->workload, b->workload);
    if (!order) order = compare_numbers(seed_of_trial(a), seed_of_trial(b));
    if (!order) order = compare_numbers((uintptr_t)a->what->from, (uintptr_t)b->what->from);
    bool is_reversed = seed_of_trial(a) % 2 == 0;
    if (!order) order = strcmp((is_reversed ? b : a)->allocator, (is_reversed ? a : b)->allocator);
    if (!order) order = compare_numbers((uintptr_t)a->guest, (uintptr_t)b->guest);
    if (!order) order = strcmp(a->capacity, b->capacity);
    return order ? order : strcmp(a->setting, b->setting);
}

static int compare_entries(const void *left, const void *right) {
    const reading *a = *(reading *const *)left, *b = *(reading *const *)right;
    int order = compare_trials(a, b);
    return order ? order : compare_numbers(a->seed, b->seed);
}

/* Ends with NULL. */
static reading **sorted_readings(const docket *d) {
    size_t most = 1, count = 0;
    for (size_t i = 0; i < d->count; i++) most += 2 * d->conditions[i].sample_count;
    reading **all = new_array(most, sizeof(void *));
    for (const condition *c = d->conditions; c < d->conditions + d->count; c++) {
        for (sample *s = c->samples; s < c->samples + c->sample_count; s++) {
            all[count++] = &s->value;
            if (s->baseline.what) all[count++] = &s->baseline;
        }
    }
    qsort(all, count, sizeof(void *), compare_entries);
    return all;
}

static reading **end_of_trial(reading **first) {
    reading **end = first + 1;
    while (*end && compare_trials(*first, *end) == 0) end++;
    return end;
}

static void mark(reading *r, cell_status status, const char *detail) {
    free(r->detail);
    r->status = status;
    r->detail = status == STATUS_OK ? NULL : copy_text(detail);
}

static void note_conduct(entrant *by, const job *done) {
    by->timeouts += done->status == STATUS_TIMEOUT;
    bool keeps_hanging = done->status == STATUS_TIMEOUT && by->timeouts >= TIMEOUTS_TO_BE_OUT;
    if (by->out_for != STATUS_OK || !(is_finding(done->status) || keeps_hanging)) return;
    by->out_for = done->status;
    by->detail = copy_text(done->detail);
}

static void take_readings(share served, job *done) {
    note_conduct(served.by, done);
    for (reading **each = served.first; each < served.end; each++) {
        reading *r = *each;
        mark(r, done->status, done->detail);
        bool is_result = r->what->from->reads_findings && is_finding(done->status);
        if (done->status != STATUS_OK && !is_result) continue;
        r->value = r->what->read(&(trial){done, job_data(done), r->setting, r->x});
    }
    job_free(done);
}

static bool run_jobs(lab *l, problem *why) {
    bool ok = jobs_run(l->jobs, l->job_count, NULL, why);
    for (size_t i = 0; i < l->job_count; i++) {
        share served = l->shares[i];
        take_readings(served, &l->jobs[i]);
        progress_advance(&l->meter, (double)(served.end - served.first), served.by->who.label);
    }
    l->job_count = 0;
    return ok;
}

static bool finish_batch(lab *l, problem *why) {
    bool ok = run_jobs(l, why);
    while (l->trace_count > 0) trace_unshare(&l->traces[--l->trace_count]);
    l->shared_ops = 0;
    return ok;
}

static void add_job(lab *l, job added, share served) {
    l->jobs = grow_array(l->jobs, &l->job_capacity, l->job_count + 1, sizeof added);
    l->shares = grow_array(l->shares, &l->share_capacity, l->job_count + 1, sizeof served);
    l->jobs[l->job_count] = added;
    l->shares[l->job_count++] = served;
}

static bool make_cell(const lab *l, const reading *r, const entrant *by, const workload *load,
                      cell *made, problem *why) {
    roster limits = {.time_limit = l->limits->time_limit};
    if (*r->capacity && !parse_capacity(r->capacity, &limits.capacity, why)) return false;
    const trace_totals *totals = &load->t.totals;
    double headers =
        ratio(BYTES_FOR_A_HEADER * totals->peak_blocks, larger_of(totals->peak_live, 1));
    limits.capacity.multiple *= 1 + headers;
    *made = cell_new(&limits, &by->who, load);
    if (!r->guest && limits.time_limit == 0) made->under.time_limit *= PATIENCE_WITH_BUILT_INS;
    return true;
}

/* The user's allocator goes under the checker for the start of each workload. An object graph
 * cannot be cut short, and a graph's objects are small. */
static void add_verification(lab *l, entrant *by, const workload *load, shared_trace start) {
    const trace *t = &load->t;
    if (!t->lowered) {
        uint64_t bytes = 0;
        for (start.length = 0; start.length < smaller_of(t->length, VERIFIED_OPS); start.length++) {
            if ((bytes += op_size(t->ops[start.length])) > VERIFIED_BYTES) break;
        }
    }
    cell roomy = cell_new(&(roster){.time_limit = l->limits->time_limit}, &by->who, load);
    if (roomy.status != STATUS_OK || by->out_for != STATUS_OK) return;
    job check = job_new(&verify_pass, &by->who, &start, roomy.under, sizeof(verify_data));
    ((verify_data *)job_data(&check))->settings = (checker_settings){
        .audit_effort = larger_of(VERIFY_BUDGET / larger_of(start.length, 1), 1),
        .samples_collections = true,
    };
    add_job(l, check, (share){.by = by});
}

static bool add_trial(lab *l, share served, const workload *load, const shared_trace *shared,
                      problem *why) {
    const reading *r = *served.first;
    const experiment *kind = r->what->from;
    cell c;
    if (!make_cell(l, r, served.by, load, &c, why)) return false;
    bool is_out = served.by->out_for != STATUS_OK && !kind->reads_findings;
    if (is_out || c.status != STATUS_OK) {
        for (reading **each = served.first; each < served.end; each++) {
            mark(*each, is_out ? served.by->out_for : c.status,
                 is_out ? served.by->detail : c.detail);
        }
        return true;
    }
    if (kind->is_timed && !run_jobs(l, why)) return false;
    c.under.is_pinned = kind->is_timed;
    trial_setup setup = {c.who, shared, c.under, r->setting, r->seed};
    add_job(l,
            kind->new_job ? kind->new_job(&setup)
                          : job_new(kind->task, c.who, shared, c.under, kind->data_size),
            served);
    return !kind->is_timed || run_jobs(l, why);
}

static bool is_on(reading *const *entry, const workload *load) {
    return *entry && strcmp((*entry)->workload, load->name) == 0;
}

static void verify_guests(lab *l, reading **first, const workload *load, shared_trace shared) {
    for (size_t i = 0; i < l->d->guest_count; i++) {
        reading **next = first;
        while (is_on(next, load) && (*next)->guest != &l->d->guests[i]) next++;
        problem unused; /* a guest is open already */
        entrant *by = is_on(next, load) ? entrant_for(l, *next, &unused) : NULL;
        if (by) add_verification(l, by, load, shared);
    }
}

/* Adds every trial on the next workload, and moves past them. */
static bool add_workload(lab *l, reading ***next, problem *why) {
    workload load = {.name = (**next)->workload};
    if (*load.name && !workload_load(load.name, &load.t, why)) return false;
    bool is_first_seed = *load.name && (**next)->seed == 1;
    if (is_first_seed) run_note_workload(l->run, load.name, &load.t);
    shared_trace *shared = &l->traces[l->trace_count++];
    *shared = trace_share(&load.t);
    l->shared_ops += load.t.length;
    if (is_first_seed) verify_guests(l, *next, &load, *shared);

    bool ok = true;
    while (ok && is_on(*next, &load)) {
        share served = {*next, end_of_trial(*next), entrant_for(l, **next, why)};
        ok = served.by && add_trial(l, served, &load, shared, why);
        *next = served.end;
    }
    trace_free(&load.t);
    return ok;
}

static bool is_batch_full(const lab *l) {
    return l->job_count >= JOBS_PER_CORE * core_count() || l->trace_count == MOST_TRACES ||
           l->shared_ops >= MOST_SHARED_OPS;
}

/* No corrupt allocator keeps a score, not even one from before it was caught. */
static bool withdraw_broken(lab *l, reading **all, problem *why) {
    for (reading **each = all; *each; each++) {
        const entrant *by = entrant_for(l, *each, why);
        if (!by) return false;
        if (!is_finding(by->out_for) || (*each)->what->from->reads_findings) continue;
        mark(*each, by->out_for, by->detail);
        (*each)->value = (double)NAN;
    }
    return true;
}

static void lab_close(lab *l) {
    while (l->job_count > 0) job_free(&l->jobs[--l->job_count]);
    while (l->trace_count > 0) trace_unshare(&l->traces[--l->trace_count]);
    for (size_t i = 0; i < l->entrant_count; i++) {
        free(l->entrants[i]->detail);
        free(l->entrants[i]);
    }
    free(l->entrants);
    free(l->jobs);
    free(l->shares);
}

bool lab_measure(docket *d, const roster *limits, run_folder *run, problem *why) {
    reading **all = sorted_readings(d);
    size_t count = 0;
    while (all[count]) count++;
    lab l = {d, limits, run, .meter = progress_begin("testing claims", (double)count)};

    bool ok = true;
    for (reading **next = all; ok && *next;) {
        ok = add_workload(&l, &next, why);
        if (ok && (is_batch_full(&l) || !*next)) ok = finish_batch(&l, why);
    }
    progress_end(&l.meter);
    ok = ok && withdraw_broken(&l, all, why);
    lab_close(&l);
    free(all);
    return ok;
}

static bool can_take(const reading *r, const claim *owner, problem *why) {
    const subject *who = r->guest;
    /* One that crashed before it could describe itself has no name, and its rows will say so. */
    if (!who || !r->what->from->needs_walk || !who->facts.name[0]) return true;
    if (who->facts.has_walk && !who->facts.is_managed) return true;
    return refuse(why, "%s: %s needs an allocator with explicit free and a walk function",
                  who->label, owner->id);
}

bool lab_accepts(const docket *d, problem *why) {
    for (const condition *c = d->conditions; c < d->conditions + d->count; c++) {
        if (!can_take(&c->samples->value, c->owner, why)) return false;
        if (!can_take(&c->samples->baseline, c->owner, why)) return false;
    }
    return true;
}
