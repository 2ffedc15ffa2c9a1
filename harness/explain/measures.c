/* Each measure's columns, and how a cell's readings fill them. */
#include "harness/explain/explain.h"

#include "harness/benchmark.h"
#include "harness/statistics.h"
#include "support/memory.h"

#include <math.h>
#include <stdlib.h>

#define CENSUS_COLUMNS "op,footprint,payload,padding,free,metadata,unknown"
#define HOLE_COLUMNS "holes,largest_hole,largest_run,top_hole"

enum { MEDIAN = 500000, P90 = 900000, P99 = 990000, P999 = 999000 };

static void set_parts(table *rows, const census *c) {
    table_set_count(rows, "op", c->op);
    table_set_count(rows, "payload", c->payload);
    if (!has_footprint(c)) return;
    table_set_count(rows, "footprint", c->footprint);
    if (!c->is_walked) {
        table_set_count(rows, "unknown", c->unknown);
        return;
    }
    table_set_count(rows, "padding", c->padding);
    table_set_count(rows, "free", c->free);
    table_set_count(rows, "metadata", c->metadata);
}

static void set_holes(table *rows, const census *c) {
    if (!c->is_walked) return;
    table_set_count(rows, "holes", c->holes);
    table_set_count(rows, "largest_hole", c->largest_hole);
    table_set_count(rows, "largest_run", c->largest_run);
    table_set_count(rows, "top_hole", c->top_hole);
}

static void add_breakdown(table *rows, const cell_readings *r) {
    add_reading_row(rows, r);
    if (r->body->sample_count > 0) set_parts(rows, &r->body->at_peak_live);
}

static void add_fragmentation(table *rows, const cell_readings *r) {
    const anatomy *a = r->body;
    fragmentation f = fragmentation_of(a);
    add_reading_row(rows, r);
    if (a->sample_count == 0) return;
    table_set_count(rows, "peak_live", a->at_peak_live.payload);
    table_set_real(rows, "mean_live", a->mean_live, 1);
    if (!has_footprint(&a->at_peak_live)) return;
    table_set_count(rows, "peak_footprint", a->at_peak_footprint.footprint);
    table_set_real(rows, "mean_footprint", a->mean_footprint, 1);
    table_set_real(rows, "over_time", f.mean, 6);
    table_set_real(rows, "at_peak_live", f.at_peak_live, 6);
    table_set_real(rows, "at_peak_footprint", f.at_peak_footprint, 6);
    table_set_real(rows, "peak_to_peak", f.peak_to_peak, 6);
}

static void add_census_row(table *rows, const cell_readings *r, const census *c) {
    add_reading_row(rows, r);
    set_parts(rows, c);
    set_holes(rows, c);
}

/* The moment of the peak goes in among the evenly spaced ones. */
static void add_timeline(table *rows, const cell_readings *r) {
    const anatomy *a = r->body;
    for (size_t i = 0; i < a->sample_count; i++) {
        uint64_t peak = a->at_peak_live.op;
        if (peak < a->samples[i].op && (i == 0 || peak > a->samples[i - 1].op)) {
            add_census_row(rows, r, &a->at_peak_live);
        }
        add_census_row(rows, r, &a->samples[i]);
    }
}

static void add_heap_map(table *rows, const cell_readings *r) {
    for (size_t i = 0; subject_has_arena(r->verdict.who) && i < r->body->sample_count; i++) {
        const map_column *column = &r->body->map[i];
        char text[MOST_BANDS * 4 + 1] = "";
        char *end = text;
        for (size_t band = 0; band < column->band_count; band++) {
            end += sprintf(end, band ? " %u" : "%u", column->percent[band]);
        }
        add_reading_row(rows, r);
        table_set_count(rows, "op", r->body->samples[i].op);
        table_set_count(rows, "band_size", column->band_size);
        table_set_count(rows, "top", column->band_size * column->band_count);
        table_set_text(rows, "live_percent", text);
    }
}

static void set_summary(table *rows, const distribution *d) {
    if (d->count == 0) return;
    table_set_real(rows, "mean", (double)d->sum / (double)d->count, 2);
    table_set_count(rows, "median", quantile_of(d, MEDIAN));
    table_set_count(rows, "p90", quantile_of(d, P90));
    table_set_count(rows, "p99", quantile_of(d, P99));
}

static void add_holes(table *rows, const cell_readings *r) {
    add_reading_row(rows, r);
    set_holes(rows, &r->body->at_peak_live);
    set_summary(rows, &r->body->hole_sizes);
}

static void add_searches(table *rows, const cell_readings *r) {
    const distribution *d = &r->body->search_lengths;
    add_reading_row(rows, r);
    if (r->verdict.who->facts.has_counters) table_set_count(rows, "searching_ops", d->count);
    set_summary(rows, d);
    if (d->count > 0) table_set_count(rows, "longest", quantile_of(d, PER_MILLION));
}

static void set_percentile(table *rows, size_t index) {
    table_set_figure(rows, "percentile", "%g", quantile_shares[index] * 100.0 / PER_MILLION);
}

static void add_quantiles(table *rows, const cell_readings *r, const distribution *d,
                          const char *column) {
    if (d->count == 0) add_reading_row(rows, r);
    for (size_t i = 0; d->count > 0 && i < QUANTILE_COUNT; i++) {
        add_reading_row(rows, r);
        set_percentile(rows, i);
        table_set_count(rows, column, d->quantiles[i]);
    }
}

static void add_hole_sizes(table *rows, const cell_readings *r) {
    add_quantiles(rows, r, &r->body->hole_sizes, "bytes");
}

static void add_search_lengths(table *rows, const cell_readings *r) {
    add_quantiles(rows, r, &r->body->search_lengths, "inspected");
}

static double utilization_at_failure(const cell_readings *r, size_t index) {
    const first_failure *f = &r->failures[index];
    return f->has_failed ? (double)f->then.payload / (double)r->capacities[index] : (double)NAN;
}

static void add_first_failure(table *rows, const cell_readings *r) {
    double shares[MOST_FIXED_HEAPS];
    size_t count = 0;
    for (size_t i = 0; i < r->heap_count; i++) {
        shares[count] = utilization_at_failure(r, i);
        if (!isnan(shares[count])) count++;
    }
    add_reading_row(rows, r);
    if (r->heap_count > 0) table_set_count(rows, "failed_heaps", count);
    if (count == 0) return;
    table_set_real(rows, "median", median_of(shares, count), 6);
    table_set_real(rows, "worst", shares[0], 6);
    table_set_real(rows, "best", shares[count - 1], 6);
}

static void add_fixed_heaps(table *rows, const cell_readings *r) {
    for (size_t i = 0; i < r->heap_count; i++) {
        const first_failure *f = &r->failures[i];
        add_census_row(rows, r, &f->then);
        table_set_count(rows, "heap", r->capacities[i]);
        table_set_real(rows, "utilization", utilization_at_failure(r, i), 6);
        if (f->request > 0) table_set_count(rows, "refused", f->request);
    }
}

/* `first` is one of the first round's distributions; this gathers its like from every round. */
static estimate across_rounds(const cell_readings *r, const distribution *first, size_t index) {
    double values[MOST_ROUNDS];
    size_t offset = (size_t)((const char *)first - (const char *)r->times);
    for (size_t round = 0; round < r->rounds; round++) {
        const distribution *d = (const void *)((const char *)&r->times[round] + offset);
        values[round] = (double)d->quantiles[index];
    }
    return median_with_interval(values, r->rounds);
}

static void set_estimate(table *rows, const char *column, estimate e) {
    char bound[32];
    table_set_real(rows, column, e.value, 1);
    snprintf(bound, sizeof bound, "%s_low", column);
    table_set_real(rows, bound, e.low, 1);
    snprintf(bound, sizeof bound, "%s_high", column);
    table_set_real(rows, bound, e.high, 1);
}

static void set_timer(table *rows, const cell_readings *r) {
    estimate timer = across_rounds(r, &r->times->timer, quantile_index(MEDIAN));
    table_set_real(rows, "timer_ns", timer.value, 1);
}

static void add_latency_row(table *rows, const cell_readings *r, const char *warmth,
                            const distribution *by_kind, timed_kind kind) {
    static const char *const kinds[] = {"any", "alloc", "realloc", "free"};
    const distribution *d = &by_kind[kind];
    if (d->count == 0) return;
    add_reading_row(rows, r);
    table_set_text(rows, "heap", warmth);
    table_set_text(rows, "operation", kinds[kind]);
    table_set_count(rows, "ops", d->count);
    set_estimate(rows, "median_ns", across_rounds(r, d, quantile_index(MEDIAN)));
    set_estimate(rows, "p99_ns", across_rounds(r, d, quantile_index(P99)));
    set_estimate(rows, "p999_ns", across_rounds(r, d, quantile_index(P999)));
    set_estimate(rows, "longest_ns", across_rounds(r, d, quantile_index(PER_MILLION)));
    set_timer(rows, r);
}

static void add_latency(table *rows, const cell_readings *r) {
    for (timed_kind kind = 0; kind < TIMED_KINDS; kind++) {
        add_latency_row(rows, r, "warm", r->times->warm, kind);
    }
    for (timed_kind kind = 0; kind < TIMED_KINDS; kind++) {
        add_latency_row(rows, r, "cold", r->times->cold, kind);
    }
}

/* From the median up. A percentile is left out if no operation can lie beyond it. */
static void add_latency_tail(table *rows, const cell_readings *r) {
    const distribution *d = &r->times->warm[TIMED_ANY];
    for (size_t i = quantile_index(MEDIAN); d->count > 0 && i < QUANTILE_COUNT; i++) {
        uint32_t beyond = PER_MILLION - quantile_shares[i];
        double one_in = beyond ? (double)PER_MILLION / beyond : (double)d->count;
        if (beyond && one_in >= (double)d->count) continue;
        add_reading_row(rows, r);
        set_percentile(rows, i);
        table_set_real(rows, "one_in", one_in, 1);
        set_estimate(rows, "ns", across_rounds(r, d, i));
        set_timer(rows, r);
    }
}

#define WITH_INTERVAL(column) column "," column "_low," column "_high,"

// clang-format off
const explained_measure measures[MEASURE_COUNT] = {
    {"breakdown", "Where the bytes are, at the peak of live bytes",
     FROM_ANATOMY, true, CENSUS_COLUMNS, add_breakdown},
    {"fragmentation", "Footprint beyond the live bytes, as a share of them: Johnstone and Wilson's four measures",
     FROM_ANATOMY, true,
     "peak_live,peak_footprint,mean_live,mean_footprint,over_time,at_peak_live,at_peak_footprint,peak_to_peak",
     add_fragmentation},
    {"holes", "Free blocks at the peak of live bytes, and their sizes in bytes",
     FROM_ANATOMY, true, HOLE_COLUMNS ",mean,median,p90,p99", add_holes},
    {"searches", "Blocks, nodes or lists inspected by an operation that searches",
     FROM_ANATOMY, true, "searching_ops,mean,median,p90,p99,longest", add_searches},
    {"first-failure", "Utilization of a fixed heap when it first refuses a request",
     FROM_FAILURES, true, "failed_heaps,worst,median,best", add_first_failure},
    {"latency", "Time of single operations, each including the timer's own",
     FROM_LATENCIES, true,
     "heap,operation,ops," WITH_INTERVAL("median_ns") WITH_INTERVAL("p99_ns")
     WITH_INTERVAL("p999_ns") WITH_INTERVAL("longest_ns") "timer_ns",
     add_latency},
    {"timeline", "The breakdown and the holes over time",
     FROM_ANATOMY, false, CENSUS_COLUMNS "," HOLE_COLUMNS, add_timeline},
    {"heap-map", "Live payload by address and time",
     FROM_ANATOMY, false, "op,band_size,top,live_percent", add_heap_map},
    {"hole-sizes", "Percentiles of the holes' sizes",
     FROM_ANATOMY, false, "percentile,bytes", add_hole_sizes},
    {"search-lengths", "Percentiles of the searches' lengths",
     FROM_ANATOMY, false, "percentile,inspected", add_search_lengths},
    {"fixed-heaps", "Each fixed heap at its first failure",
     FROM_FAILURES, false, "heap,utilization,refused," CENSUS_COLUMNS "," HOLE_COLUMNS, add_fixed_heaps},
    {"latency-tail", "Percentiles of the time of an operation on a warm heap",
     FROM_LATENCIES, false, "percentile,one_in," WITH_INTERVAL("ns") "timer_ns", add_latency_tail},
};
// clang-format on
