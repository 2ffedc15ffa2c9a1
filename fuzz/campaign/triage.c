/* Turns a suspect into a finding. What is reported is what a replay in a new process shows, so
 * `check` is sure to show the same. */
#include "fuzz/campaign/report.h"
#include "fuzz/campaign/shrink.h"
#include "harness/job.h"
#include "harness/passes/passes.h"

#include <stdlib.h>
#include <string.h>

static conditions conditions_for(uint64_t capacity) {
    return (conditions){.capacity = capacity, .time_limit = FINDING_TIME_LIMIT};
}

static char *names_in(invariant_set set) {
    char names[256] = "";
    for (invariant rule = INVARIANT_NONE + 1; rule < INVARIANT_COUNT; rule++) {
        size_t used = strlen(names);
        if (!(set & invariant_bit(rule))) continue;
        snprintf(names + used, sizeof names - used, "%s%s", used ? "," : "", invariant_name(rule));
    }
    return set ? copy_text(names) : NULL;
}

/* `data` is given and given back. */
static bool verify(const campaign *run, failure *f, verify_data *data, problem *why) {
    subject who = *run->who;
    snprintf(who.options, sizeof who.options, "%s", f->t.setup.options ? f->t.setup.options : "");
    shared_trace shared = trace_share(&f->t);
    job j = job_new(&verify_pass, &who, &shared, conditions_for(f->t.setup.capacity), sizeof *data);
    memcpy(job_data(&j), data, sizeof *data);
    bool ok = job_run(&j, why);
    memcpy(data, job_data(&j), sizeof *data);

    f->status = j.status;
    f->repeats = is_finding(j.status) || j.status == STATUS_TIMEOUT;
    f->op_number = j.sheet->op_number;
    f->found = data->found;
    snprintf(f->detail, sizeof f->detail, "%s", j.detail);
    if (!j.sheet->has_finished) {
        f->found = (finding){.broken = j.status == STATUS_CRASH ? INVARIANT_CRASH : INVARIANT_HANG};
        snprintf(f->found.text, sizeof f->found.text, "%.600s", j.detail);
    }
    job_free(&j);
    trace_unshare(&shared);
    return ok;
}

/* The checker sees a changed payload only afterwards. Poison there catches the write itself. */
static bool find_writer(const campaign *run, failure *f, verify_data seen, problem *why) {
    if (!f->repeats || !f->found.address || f->found.broken == INVARIANT_REALLOC) return true;
    failure trapped = *f;
    seen.trap_op_number = f->op_number;
    seen.trap_offset = f->found.address;
    if (!verify(run, &trapped, &seen, why)) return false;
    if (trapped.found.broken == INVARIANT_SANITIZER) {
        snprintf(f->writer, sizeof f->writer, "%s", trapped.found.site);
    }
    return true;
}

static bool replay(const campaign *run, const sequence *s, invariant expected, failure *f,
                   problem *why) {
    trace_free(&f->t);
    if (!sequence_to_trace(s, &f->t, why)) return refuse_at(why, "a finding");
    verify_data data = verify_finding(&f->t, s->capacity, expected, run->plan->ignored);
    return verify(run, f, &data, why) && find_writer(run, f, data, why);
}

static bool shrink_and_replay(const campaign *run, const sequence *whole, invariant seen,
                              failure *f, problem *why) {
    job j = job_new(&shrink_pass, run->who, NULL, conditions_for(0), sizeof(shrink_data));
    shrink_data *data = job_data(&j);
    data->ignored = run->plan->ignored;
    data->broken = seen;
    sequence_copy(&data->best, whole);
    bool ok = job_run(&j, why) && replay(run, &data->best, data->broken, f, why) &&
              (f->repeats || replay(run, whole, seen, f, why));
    job_free(&j);
    return ok;
}

/* A slow call is no hang, and an engine may kill its host for reasons of its own. Restored globals
 * can mislead a sound allocator, if they point at memory from malloc. But if the checker sees a
 * heap go wrong even without that, the allocator is not sound for being right the second time. */
static bool stands_without_replay(const campaign *run, failure *f) {
    fuzz_sheet *sheet = run->sheet;
    invariant seen = sheet->found.broken;
    if (seen == INVARIANT_NONE || seen == INVARIANT_HANG) {
        tell_user("%s: an input was stopped, but replays well; it is left out", run->who->label);
        sheet->largest_capacity = larger_of(sheet->largest_capacity / 16, ALWAYS_TRIED_CAPACITY);
        return false;
    }
    if (!sheet->leaves_globals) {
        tell_user("%s: '%s: %s' did not repeat; going on without resetting its global variables",
                  run->who->label, invariant_name(seen), sheet->found.text);
        sheet->leaves_globals = true;
        return false;
    }
    f->found = sheet->found;
    f->status = f->found.broken == INVARIANT_CRASH ? STATUS_CRASH : STATUS_CORRUPT;
    f->op_number = f->t.length;
    snprintf(f->detail, sizeof f->detail, "%s: operation %zu: %s", invariant_name(f->found.broken),
             f->t.length, f->found.text);
    return true;
}

static bool record(campaign *run, failure *f, problem *why) {
    uint64_t signature = finding_signature(&f->found);
    hash_set_add(&run->sheet->known_findings, finding_signature(&run->sheet->found));
    if (hash_set_has(&run->counted, signature)) return true;
    hash_set_add(&run->counted, signature);
    if (run->findings++ == 0) {
        run->status = f->status;
        snprintf(run->detail, sizeof run->detail, "%s", f->detail);
    }
    if (hash_set_has(run->reported, signature)) return true;
    hash_set_add(run->reported, signature);

    f->t.setup.allocator = copy_text(run->who->facts.name);
    f->t.setup.ignored = names_in(run->plan->ignored);
    f->t.setup.finding = copy_text(invariant_name(f->found.broken));
    return report_failure(run, f, signature, why);
}

bool triage(campaign *run, problem *why) {
    const finding *seen = &run->sheet->found;
    if (run->plan->ignored & invariant_bit(seen->broken ? seen->broken : INVARIANT_CRASH) ||
        hash_set_has(&run->sheet->known_findings, finding_signature(seen))) {
        return true;
    }
    sequence *whole = new_pages(sizeof *whole);
    sequence_from_journal(whole, &run->sheet->log);
    failure f = {0};
    bool ok = shrink_and_replay(run, whole, seen->broken, &f, why);
    /* The signal may have killed the replay too, which would look like a crash. */
    bool is_trusted = ok && !campaigns_are_interrupted();
    if (is_trusted && (f.repeats || stands_without_replay(run, &f))) ok = record(run, &f, why);
    trace_free(&f.t);
    free_pages(whole, sizeof *whole);
    return ok;
}
