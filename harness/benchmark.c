#include "harness/benchmark.h"

#include "harness/heat.h"
#include "harness/instructions.h"
#include "harness/managed/measures.h"
#include "harness/statistics.h"
#include "harness/whole_arena.h"
#include "support/memory.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

#define CELL_COLUMNS                                                                               \
    "allocator,workload,status,ops,peak_live,capacity,peak_extent,peak_resident,utilization,"      \
    "resident_utilization,ns_per_op,ns_per_op_low,ns_per_op_high,cold_ns_per_op,faults_per_pass,"  \
    "time_vs_glibc,loop_ns_per_op,warm_heap,searches,inspected_per_search,splits,merges,"          \
    "detail," COLLECTION_COLUMNS ",serialized_threads,instructions"
#define SAMPLE_COLUMNS                                                                             \
    "allocator,workload,capacity,round,ns_per_op,cold_ns_per_op,faults_per_pass,warm_passes,"      \
    "core_wait"

enum { UNTIMED_PASSES = 3 };

/* One heat's readings, indexed like its cells. */
typedef struct {
    heat h;
    size_t named, glibc, empty; /* how many cells the user named, and the references' cells */
    size_t rounds;
    space_reading *space;
    hl_counters *work;
    uint64_t *instructions;
    verify_data *verified;
    collecting_data *collected;
    timing_sample *samples; /* `rounds` for each cell */
} readings;

static size_t index_of_glibc(const roster *r) {
    size_t i = 0;
    while (i < r->subject_count && strcmp(r->subjects[i].label, REFERENCE_ALLOCATOR) != 0) i++;
    return i;
}

static bool has_cell_to_time(const readings *all) {
    bool any = false;
    for (size_t i = 0; i < all->named; i++) any |= all->h.cells[i].status == STATUS_OK;
    return any && all->h.load->t.totals.ops > 0;
}

static bool time_in_rounds(readings *all, problem *why) {
    if (!has_cell_to_time(all)) {
        progress_advance(all->h.meter, (double)(all->rounds * all->h.count), all->h.load->name);
        all->rounds = 0;
    }
    for (size_t turn = 0; turn < all->rounds * all->h.count; turn++) {
        size_t round = turn / all->h.count;
        size_t i = heat_turn(&all->h, turn);
        timing_sample *sample = &all->samples[i * all->rounds + round];
        if (!heat_timed_pass(&all->h, &all->h.cells[i], &timing_pass, sample, sizeof *sample,
                             why)) {
            return false;
        }
    }
    return true;
}

static estimate across_rounds(const readings *all, size_t i, size_t field_offset, double divisor) {
    double values[MOST_ROUNDS];
    size_t count = all->h.cells[i].status == STATUS_OK ? all->rounds : 0;
    for (size_t round = 0; round < count; round++) {
        const char *sample = (const char *)&all->samples[i * all->rounds + round];
        memcpy(&values[round], sample + field_offset, sizeof(double));
        values[round] /= divisor;
    }
    return median_with_interval(values, count);
}

static estimate warm_ns_per_op(const readings *all, size_t i) {
    double ops = (double)all->h.load->t.totals.ops;
    return across_rounds(all, i, offsetof(timing_sample, warm_ns), ops);
}

static const char *warmth_of(const readings *all, size_t i) {
    static const char *const names[] = {"reused", "growing", "fresh"};
    size_t votes[LENGTH_OF(names)] = {0};
    size_t commonest = WARM_HEAP_REUSED;
    for (size_t round = 0; round < all->rounds; round++) {
        size_t warmth = all->samples[i * all->rounds + round].warmth % LENGTH_OF(names);
        if (++votes[warmth] > votes[commonest]) commonest = warmth;
    }
    return names[commonest];
}

static void set_timings(table *rows, const readings *all, size_t i) {
    double ops = (double)all->h.load->t.totals.ops;
    estimate warm = warm_ns_per_op(all, i);
    estimate cold = across_rounds(all, i, offsetof(timing_sample, cold_ns), ops);
    estimate faults = across_rounds(all, i, offsetof(timing_sample, faults_per_pass), 1);
    table_set_real(rows, "ns_per_op", warm.value, 3);
    table_set_real(rows, "ns_per_op_low", warm.low, 3);
    table_set_real(rows, "ns_per_op_high", warm.high, 3);
    table_set_real(rows, "cold_ns_per_op", cold.value, 3);
    table_set_real(rows, "faults_per_pass", faults.value, 0);
    table_set_real(rows, "time_vs_glibc", warm.value / warm_ns_per_op(all, all->glibc).value, 4);
    table_set_real(rows, "loop_ns_per_op", warm_ns_per_op(all, all->empty).value, 3);
    table_set_text(rows, "warm_heap", warmth_of(all, i));
}

static void set_space(table *rows, const cell *c, space_reading space) {
    double live = (double)c->load->t.totals.peak_live;
    if (subject_has_arena(c->who)) {
        table_set_count(rows, "peak_extent", space.peak_extent);
        table_set_real(rows, "utilization", live / (double)space.peak_extent, 6);
        table_set_real(rows, "heap_multiple", (double)space.peak_extent / live, 4);
    }
    table_set_count(rows, "peak_resident", space.peak_resident);
    /* A small heap can fit in pages that a malloc replacement had touched before it began. */
    if ((double)space.peak_resident >= live) {
        table_set_real(rows, "resident_utilization", live / (double)space.peak_resident, 6);
    }
}

static void set_work(table *rows, hl_counters work) {
    table_set_count(rows, "searches", work.searches);
    table_set_real(rows, "inspected_per_search", (double)work.inspected / (double)work.searches, 3);
    table_set_count(rows, "splits", work.splits);
    table_set_count(rows, "merges", work.merges);
}

static void add_cell(table *rows, const readings *all, size_t i) {
    const cell *c = &all->h.cells[i];
    add_cell_row(rows, c);
    table_set_text(rows, "status", status_name(c->status));
    table_set_count(rows, "ops", c->load->t.totals.ops);
    table_set_count(rows, "peak_live", c->load->t.totals.peak_live);
    table_set_text(rows, "detail", c->detail);
    uint32_t threads = c->load->t.totals.threads;
    if (threads > 1) table_set_count(rows, "serialized_threads", threads);
    if (c->status != STATUS_OK) return;
    set_space(rows, c, all->space[i]);
    if (c->who->facts.has_counters) set_work(rows, all->work[i]);
    if (all->instructions[i]) table_set_count(rows, "instructions", all->instructions[i]);
    if (all->rounds > 0) set_timings(rows, all, i);
    if (!c->who->facts.is_managed) return;
    set_collection_work(rows, c, &all->collected[i], &all->verified[i]);
    if (all->rounds > 0) set_pauses(rows, &all->collected[i]);
}

static void add_samples(table *rows, const readings *all, size_t i) {
    const cell *c = &all->h.cells[i];
    double ops = (double)c->load->t.totals.ops;
    for (size_t round = 0; c->status == STATUS_OK && round < all->rounds; round++) {
        const timing_sample *sample = &all->samples[i * all->rounds + round];
        add_cell_row(rows, c);
        table_set_count(rows, "round", round + 1);
        table_set_real(rows, "ns_per_op", sample->warm_ns / ops, 3);
        table_set_real(rows, "cold_ns_per_op", sample->cold_ns / ops, 3);
        table_set_real(rows, "faults_per_pass", sample->faults_per_pass, 0);
        table_set_count(rows, "warm_passes", sample->warm_passes);
        table_set_real(rows, "core_wait", sample->queued_ns / sample->warm_ns, 4);
    }
}

static bool measure_heat(readings *all, benchmark_results *results, problem *why) {
    heat *h = &all->h;
    all->space = new_array(h->count, sizeof *all->space);
    all->work = new_array(h->count, sizeof *all->work);
    all->instructions = new_array(all->named, sizeof *all->instructions);
    all->samples = new_array(h->count * all->rounds, sizeof *all->samples);
    all->verified = new_array(all->named, sizeof *all->verified);
    all->collected = new_array(all->named, sizeof *all->collected);
    bool ok = heat_verify_into(h, all->verified, why) &&
              heat_pass(h, all->named, &space_pass, all->space, sizeof *all->space, why) &&
              heat_pass(h, all->named, &counting_pass, all->work, sizeof *all->work, why) &&
              meter_collections(h, all->named, all->space, all->rounds, all->collected, why) &&
              time_in_rounds(all, why);
    if (ok && h->entrants->counts_instructions)
        count_instructions(h, all->named, all->instructions);
    for (size_t i = 0; ok && i < h->count; i++) {
        add_samples(&results->samples, all, i);
        if (i >= all->named || h->cells[i].is_absent) continue;
        ok = meter_in_smallest_arena(h, &h->cells[i], &all->space[i], why);
        add_cell(&results->cells, all, i);
        if (all->rounds > 0 && h->cells[i].status == STATUS_OK) {
            add_pause_distribution(&results->pauses, &h->cells[i], &all->collected[i].pauses);
        }
        results->has_finding |= is_finding(h->cells[i].status);
    }
    free(all->space);
    free(all->work);
    free(all->instructions);
    free(all->samples);
    free(all->verified);
    free(all->collected);
    return ok;
}

bool benchmark_run(const roster *r, size_t rounds, benchmark_results *results, problem *why) {
    *results = (benchmark_results){table_new(CELL_COLUMNS), table_new(SAMPLE_COLUMNS),
                                   table_new(PAUSE_COLUMNS), false};
    subject glibc;
    subject empty = empty_subject();
    if (!subject_open(&glibc, REFERENCE_ALLOCATOR, why)) return false;

    size_t named = r->subject_count;
    bool is_glibc_named = index_of_glibc(r) < named;
    size_t jobs_per_heat =
        named * (UNTIMED_PASSES + r->counts_instructions + collecting_replays(rounds)) +
        (named + 2 - is_glibc_named) * rounds;
    progress meter = progress_begin("measuring", (double)(jobs_per_heat * r->workload_count));
    bool ok = true;
    for (size_t i = 0; ok && i < r->workload_count; i++) {
        readings all = {
            .h = heat_new(r, &r->workloads[i], &meter), .named = named, .rounds = rounds};
        bool has_glibc = is_glibc_named && !all.h.cells[index_of_glibc(r)].is_absent;
        if (is_glibc_named && !has_glibc) meter.total += (double)rounds;
        all.glibc = has_glibc ? index_of_glibc(r) : heat_add(&all.h, &glibc);
        all.empty = heat_add(&all.h, &empty);
        ok = measure_heat(&all, results, why);
        heat_free(&all.h);
    }
    progress_end(&meter);
    return ok;
}

void benchmark_free(benchmark_results *results) {
    table_free(&results->cells);
    table_free(&results->samples);
    table_free(&results->pauses);
}
