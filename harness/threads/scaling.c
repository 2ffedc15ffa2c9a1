#include "harness/threads/scaling.h"

#include "harness/benchmark.h"
#include "harness/passes/threaded.h"
#include "harness/statistics.h"
#include "harness/threads/verdict.h"
#include "support/memory.h"

#include <math.h>
#include <stdlib.h>

#define SCALING_COLUMNS                                                                            \
    "allocator,workload,threads,status,locked,cores,oversubscribed,ops,writes,capacity,"           \
    "mops_per_s,mops_per_s_low,mops_per_s_high,speedup,speedup_low,speedup_high,loop_mops_per_s,"  \
    "core_wait,growing,peak_live,peak_extent,peak_resident,blowup,shared_lines,shared_requests,"   \
    "detail"
#define SCALING_SAMPLE_COLUMNS "allocator,workload,threads,capacity,round,mops_per_s,warm_passes"

/* The readings at one number of threads, indexed like the heat's cells. The last cell is the empty
 * allocator's. */
typedef struct {
    heat h;
    uint32_t threads;
    threaded_space_data *memory;
    threaded_timing_data *samples; /* `rounds` for each cell */
} station;

typedef struct {
    const scaling_plan *plan;
    station *stations;
    size_t named;
} study;

scaling_results scaling_results_new(void) {
    return (scaling_results){table_new(SCALING_COLUMNS), table_new(SCALING_SAMPLE_COLUMNS), false};
}

void scaling_results_free(scaling_results *results) {
    table_free(&results->cells);
    table_free(&results->samples);
}

static void rule_out_if_managed(cell *c) {
    if (!c->who->facts.is_managed) return;
    c->status = STATUS_UNSUPPORTED;
    snprintf(c->detail, sizeof c->detail, "a managed heap is for one thread");
}

static bool verify_and_meter(station *at, size_t named, problem *why) {
    for (size_t i = 0; i < named; i++) {
        cell *c = &at->h.cells[i];
        rule_out_if_managed(c);
        at->memory[i].threads = at->threads;
        if (!verify_on_threads(&at->h, c, &(verify_data){.threads = at->threads}, why))
            return false;
    }
    return heat_pass(&at->h, named, &threaded_space_pass, at->memory, sizeof *at->memory, why);
}

/* A round takes in every allocator at every number of threads, and an allocator's turns follow one
 * another, so a speed-up compares times that were taken moments apart. */
static bool time_in_rounds(const study *s, problem *why) {
    size_t rounds = s->plan->rounds, points = s->plan->point_count, cells = s->named + 1;
    for (size_t turn = 0; turn < rounds * cells * points; turn++) {
        size_t round = turn / points / cells;
        station *at = &s->stations[(turn + round) % points];
        size_t i = heat_turn(&at->h, turn / points);
        threaded_timing_data data = {.threads = at->threads, .writes = s->plan->writes};
        if (!heat_solo_pass(&at->h, &at->h.cells[i], &threaded_timing_pass, &data, sizeof data,
                            why)) {
            return false;
        }
        at->samples[i * rounds + round] = data;
    }
    return true;
}

static double mops_per_s(const study *s, const station *at, size_t i, size_t round) {
    double ns = at->samples[i * s->plan->rounds + round].sample.warm_ns;
    return (double)at->h.load->t.totals.ops / ns * 1e3;
}

/* Throughput; or, given a base, its ratio to the base's in the same round. */
static estimate across_rounds(const study *s, const station *at, size_t i, const station *base) {
    double values[MOST_ROUNDS];
    bool is_timed = at->h.cells[i].status == STATUS_OK && at->h.load->t.totals.ops > 0 &&
                    (!base || base->h.cells[i].status == STATUS_OK);
    size_t count = is_timed ? s->plan->rounds : 0;
    for (size_t round = 0; round < count; round++) {
        values[round] = mops_per_s(s, at, i, round) / (base ? mops_per_s(s, base, i, round) : 1);
    }
    return median_with_interval(values, count);
}

static const char *yes_or_no(bool is_so) {
    return is_so ? "yes" : "no";
}

static void set_timings(table *rows, const study *s, const station *at, size_t i) {
    estimate speed = across_rounds(s, at, i, NULL), gain = across_rounds(s, at, i, s->stations);
    table_set_real(rows, "mops_per_s", speed.value, 4);
    table_set_real(rows, "mops_per_s_low", speed.low, 4);
    table_set_real(rows, "mops_per_s_high", speed.high, 4);
    table_set_real(rows, "speedup", gain.value, 4);
    table_set_real(rows, "speedup_low", gain.low, 4);
    table_set_real(rows, "speedup_high", gain.high, 4);
    table_set_real(rows, "loop_mops_per_s", across_rounds(s, at, s->named, NULL).value, 4);
    size_t rounds = s->plan->rounds, growing = 0;
    double waits[MOST_ROUNDS];
    for (size_t round = 0; round < rounds; round++) {
        growing += at->samples[i * rounds + round].sample.warmth == WARM_HEAP_GROWING;
        waits[round] = at->samples[i * rounds + round].core_wait;
    }
    table_set_real(rows, "core_wait", median_of(waits, rounds), 3);
    table_set_text(rows, "growing", yes_or_no(2 * growing > rounds));
}

static void set_memory(table *rows, const cell *c, const threaded_space_data *memory) {
    const trace_totals *totals = &trace_lowered(&c->load->t)->totals;
    uint64_t resident = memory->space.peak_resident;
    if (subject_has_arena(c->who)) table_set_count(rows, "peak_extent", memory->space.peak_extent);
    table_set_count(rows, "peak_resident", resident);
    /* A small heap can fit in pages that a malloc replacement had touched before it began. */
    if (resident >= totals->peak_live) {
        table_set_real(rows, "blowup", (double)resident / (double)totals->peak_live, 4);
    }
    double requests = (double)(totals->ops - totals->by_kind[OP_FREE]);
    table_set_count(rows, "shared_lines", memory->sharing.peak_lines);
    table_set_real(rows, "shared_requests", (double)memory->sharing.requests / requests, 6);
}

static void add_row(table *rows, const study *s, const station *at, size_t i) {
    add_cell_row(rows, &at->h.cells[i]);
    table_set_text(rows, "workload", s->plan->name);
    table_set_count(rows, "threads", at->threads);
}

static void add_cell(table *rows, const study *s, const station *at, size_t i) {
    const cell *c = &at->h.cells[i];
    add_row(rows, s, at, i);
    table_set_text(rows, "status", status_name(c->status));
    if (!c->who->facts.is_managed) {
        table_set_text(rows, "locked", yes_or_no(subject_needs_lock(c->who)));
    }
    table_set_count(rows, "cores", core_count());
    table_set_text(rows, "oversubscribed", yes_or_no(at->threads > core_count()));
    table_set_count(rows, "ops", c->load->t.totals.ops);
    table_set_count(rows, "writes", s->plan->writes);
    table_set_count(rows, "peak_live", c->load->t.totals.peak_live);
    table_set_text(rows, "detail", c->detail);
    if (c->status != STATUS_OK) return;
    set_memory(rows, c, &at->memory[i]);
    if (s->plan->rounds > 0) set_timings(rows, s, at, i);
}

static void add_samples(table *rows, const study *s, const station *at, size_t i) {
    size_t rounds = at->h.cells[i].status == STATUS_OK ? s->plan->rounds : 0;
    for (size_t round = 0; round < rounds; round++) {
        add_row(rows, s, at, i);
        table_set_count(rows, "round", round + 1);
        table_set_real(rows, "mops_per_s", mops_per_s(s, at, i, round), 4);
        table_set_count(rows, "warm_passes", at->samples[i * rounds + round].sample.warm_passes);
    }
}

static void add_results(scaling_results *results, const study *s) {
    for (size_t i = 0; i <= s->named; i++) {
        for (const station *at = s->stations; at < s->stations + s->plan->point_count; at++) {
            add_samples(&results->samples, s, at, i);
            if (i == s->named || at->h.cells[i].is_absent) continue;
            add_cell(&results->cells, s, at, i);
            results->has_finding |= is_finding(at->h.cells[i].status);
        }
    }
}

static station station_new(const roster *r, scaling_point point, size_t rounds,
                           const subject *empty, progress *meter) {
    station at = {.h = heat_new(r, point.load, meter), .threads = point.threads};
    heat_add(&at.h, empty);
    at.memory = new_array(at.h.count, sizeof *at.memory);
    at.samples = new_array(at.h.count * rounds, sizeof *at.samples);
    return at;
}

static void station_free(station *at) {
    heat_free(&at->h);
    free(at->memory);
    free(at->samples);
}

bool measure_scaling(const roster *r, const scaling_plan *plan, scaling_results *results,
                     problem *why) {
    study s = {plan, new_array(plan->point_count, sizeof(station)), r->subject_count};
    subject empty = empty_subject();
    size_t jobs_per_point = 2 * s.named + (s.named + 1) * plan->rounds;
    progress meter = progress_begin(plan->name, (double)(jobs_per_point * plan->point_count));
    bool ok = true;
    for (size_t i = 0; i < plan->point_count; i++) {
        s.stations[i] = station_new(r, plan->points[i], plan->rounds, &empty, &meter);
        ok = ok && verify_and_meter(&s.stations[i], s.named, why);
    }
    ok = ok && time_in_rounds(&s, why);
    progress_end(&meter);
    if (ok) add_results(results, &s);
    for (size_t i = 0; i < plan->point_count; i++) station_free(&s.stations[i]);
    free(s.stations);
    return ok;
}
