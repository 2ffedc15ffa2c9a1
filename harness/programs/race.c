#include "harness/programs/race.h"

#include "harness/benchmark.h"
#include "harness/exec/hosting.h"
#include "harness/heat.h"
#include "harness/programs/launch.h"
#include "harness/programs/replays.h"
#include "harness/statistics.h"
#include "support/memory.h"

#include <math.h>
#include <stdlib.h>

enum { SECONDS_FOR_GLIBC = 3600, TIMES_GLIBCS_TIME = 30 };
enum { MILLISECONDS, TIME_VS_GLIBC, PEAK_RSS, PAGE_FAULTS, MEASURES };

typedef struct {
    cell_status status;
    problem detail;
    double samples[MEASURES][MOST_ROUNDS];
} lane;

typedef struct {
    race_meeting *m;
    const program_entry *p;
    conditions under;
    uint64_t expected_output;
    lane *lanes; /* one for each entrant */
    replay_time *replayed;
} race;

static bool run_on_glibc(const race *r, program_run *run, problem *why) {
    const subject *glibc = &r->m->entrants->subjects[r->m->glibc];
    return launch_program(r->p, glibc, r->under, run, why) &&
           (run->status == STATUS_OK || refuse(why, "it fails on glibc: %s", run->detail.text));
}

static bool refuse_varying_output(problem *why) {
    return refuse(why, "its output varies from run to run on glibc; --any-output goes by the exit "
                       "status alone");
}

/* This also warms the file cache. A user's command must first show that its output repeats. */
static bool set_standard(race *r, problem *why) {
    double limit = r->m->entrants->time_limit;
    r->under = (conditions){r->m->capacity, .time_limit = limit > 0 ? limit : SECONDS_FOR_GLIBC};
    program_run first, second;
    if (!run_on_glibc(r, &first, why)) return false;
    r->expected_output = first.output_hash;
    if (limit == 0) {
        r->under.time_limit = fmax(default_conditions().time_limit,
                                   ceil(TIMES_GLIBCS_TIME * first.milliseconds / 1e3));
    }
    if (r->p->is_shipped || !r->m->compares_output) return true;
    return run_on_glibc(r, &second, why) &&
           (second.output_hash == first.output_hash || refuse_varying_output(why));
}

static bool take_turn(race *r, size_t i, size_t round, problem *why) {
    lane *l = &r->lanes[i];
    if (l->status != STATUS_OK) return true;
    program_run run;
    bool ok = i == r->m->glibc
                  ? run_on_glibc(r, &run, why)
                  : launch_program(r->p, &r->m->entrants->subjects[i], r->under, &run, why);
    if (!ok) return false;
    l->status = run.status;
    if (run.status != STATUS_OK) l->detail = run.detail;
    if (run.status == STATUS_OK && r->m->compares_output && run.output_hash != r->expected_output) {
        if (i == r->m->glibc) return refuse_varying_output(why);
        l->status = STATUS_CORRUPT;
        problem_describe(&l->detail, "in round %zu its output differs from glibc's", round + 1);
    }
    l->samples[MILLISECONDS][round] = run.milliseconds;
    l->samples[PEAK_RSS][round] = run.peak_rss;
    l->samples[PAGE_FAULTS][round] = run.page_faults;
    return true;
}

static bool run_rounds(race *r, problem *why) {
    const subject *subjects = r->m->entrants->subjects;
    heat order = {.count = r->m->entrants->subject_count};
    for (size_t i = 0; i < order.count; i++) {
        if (!can_host(&subjects[i], &r->lanes[i].detail)) r->lanes[i].status = STATUS_UNSUPPORTED;
    }
    for (size_t turn = 0; turn < r->m->rounds * order.count; turn++) {
        if (!take_turn(r, heat_turn(&order, turn), turn / order.count, why)) return false;
        progress_advance(&r->m->meter, 1, r->p->name);
    }
    return true;
}

static bool replay(race *r, problem *why) {
    for (size_t i = 0; i < r->m->entrants->subject_count; i++) {
        bool takes_part = r->m->replays && r->lanes[i].status == STATUS_OK;
        if (!takes_part) r->replayed[i] = (replay_time){(double)NAN, (double)NAN};
    }
    size_t rounds = smaller_of((r->m->rounds + 2) / 3, MOST_REPLAY_ROUNDS);
    return !r->m->replays || time_replays(r->p, r->m->entrants, rounds, r->replayed, why);
}

static void begin_row(table *rows, const race *r, size_t i) {
    table_add_row(rows);
    table_set_text(rows, "allocator", r->m->entrants->subjects[i].label);
    table_set_text(rows, "workload", r->p->name);
}

/* Each time is set against glibc's in the same round, which a drift in speed affects alike. */
static void add_samples(race *r, size_t i) {
    table *rows = &r->m->samples;
    lane *l = &r->lanes[i];
    for (size_t round = 0; l->status == STATUS_OK && round < r->m->rounds; round++) {
        double milliseconds = l->samples[MILLISECONDS][round];
        l->samples[TIME_VS_GLIBC][round] =
            milliseconds / r->lanes[r->m->glibc].samples[MILLISECONDS][round];
        begin_row(rows, r, i);
        table_set_count(rows, "round", round + 1);
        table_set_real(rows, "process_ms", milliseconds, 3);
        table_set_real(rows, "peak_rss", l->samples[PEAK_RSS][round], 0);
        table_set_real(rows, "page_faults", l->samples[PAGE_FAULTS][round], 0);
    }
}

/* The prediction: the program takes glibc's time, plus what the replay takes beyond glibc's. */
static void set_predictions(table *rows, const race *r, size_t i) {
    double whole = median_of(r->lanes[r->m->glibc].samples[MILLISECONDS], r->m->rounds);
    replay_time own = r->replayed[i], glibcs = r->replayed[r->m->glibc];
    table_set_real(rows, "replay_ms", own.warm, 3);
    table_set_real(rows, "cold_replay_ms", own.cold, 3);
    table_set_real(rows, "predicted_vs_glibc", 1 + (own.warm - glibcs.warm) / whole, 4);
    table_set_real(rows, "cold_predicted_vs_glibc", 1 + (own.cold - glibcs.cold) / whole, 4);
}

/* This sorts the samples. */
static void add_cell(race *r, size_t i) {
    table *rows = &r->m->cells;
    lane *l = &r->lanes[i];
    size_t rounds = r->m->rounds;
    begin_row(rows, r, i);
    table_set_text(rows, "status", status_name(l->status));
    table_set_text(rows, "detail", l->detail.text);
    r->m->has_finding |= is_finding(l->status);
    if (l->status != STATUS_OK) return;
    estimate time = median_with_interval(l->samples[MILLISECONDS], rounds);
    estimate ratio = median_with_interval(l->samples[TIME_VS_GLIBC], rounds);
    table_set_real(rows, "process_ms", time.value, 3);
    table_set_real(rows, "process_ms_low", time.low, 3);
    table_set_real(rows, "process_ms_high", time.high, 3);
    table_set_real(rows, "time_vs_glibc", ratio.value, 4);
    table_set_real(rows, "time_vs_glibc_low", ratio.low, 4);
    table_set_real(rows, "time_vs_glibc_high", ratio.high, 4);
    table_set_real(rows, "peak_rss", median_of(l->samples[PEAK_RSS], rounds), 0);
    table_set_real(rows, "page_faults", median_of(l->samples[PAGE_FAULTS], rounds), 0);
    set_predictions(rows, r, i);
}

bool race_program(race_meeting *m, const program_entry *p, problem *why) {
    size_t count = m->entrants->subject_count;
    race r = {m, p, .lanes = new_array(count, sizeof(lane)),
              .replayed = new_array(count, sizeof(replay_time))};
    bool ok = set_standard(&r, why) && run_rounds(&r, why) && replay(&r, why);
    for (size_t i = 0; ok && i < count; i++) add_samples(&r, i);
    for (size_t i = 0; ok && i < m->named; i++) add_cell(&r, i);
    free(r.lanes);
    free(r.replayed);
    return ok || refuse_at(why, "%s", p->name);
}
