/* heaplab info: what a workload does. */
#include "harness/command.h"

#include "harness/adversary.h"
#include "support/memory.h"
#include "support/numbers.h"
#include "support/table.h"
#include "workloads/profile.h"

#include <inttypes.h>
#include <math.h>
#include <stdlib.h>

enum { COMMONEST_SHOWN = 5 };

static const char columns[] =
    "workload,ops,allocs,zeroed_allocs,aligned_allocs,reallocs,frees,objects,stores,loads,copies,"
    "collections,threads,remote_frees,peak_live,mean_live,final_live,peak_blocks,mean_blocks,"
    "final_blocks,size_min,size_p50,size_p90,size_p99,size_max,size_mean,distinct_sizes,"
    "common_size_1,common_count_1,common_size_2,common_count_2,common_size_3,common_count_3,"
    "common_size_4,common_count_4,common_size_5,common_count_5,lifetime_min,lifetime_p50,"
    "lifetime_p90,lifetime_p99,lifetime_max,lifetime_mean,best_utilization,root_drops";

static const char *const kind_columns[OP_KIND_COUNT] = {
    [OP_ALLOC] = "allocs",       [OP_ZEROED] = "zeroed_allocs", [OP_ALIGNED] = "aligned_allocs",
    [OP_REALLOC] = "reallocs",   [OP_FREE] = "frees",           [OP_OBJECT] = "objects",
    [OP_STORE] = "stores",       [OP_LOAD] = "loads",           [OP_COPY] = "copies",
    [OP_COLLECT] = "collections"};

static const struct {
    const char *suffix, *words;
    unsigned percent;
} quantiles[] = {{"min", "least", 0},
                 {"p50", "median", 50},
                 {"p90", "90% up to", 90},
                 {"p99", "99% up to", 99},
                 {"max", "most", 100}};

typedef struct {
    const char *name;
    trace_totals totals;
    trace_profile profile;
    tally_entry commonest[COMMONEST_SHOWN];
    size_t commonest_count;
    double best_utilization;
    bool is_graph;
    uint64_t root_drops;
} description;

static bool describe(const char *name, description *d, problem *why) {
    trace t;
    if (!load_workload_or_adversary(name, NULL, &t, why)) return false;
    *d = (description){.name = name, .totals = t.totals, .profile = profile_of(&t)};
    d->commonest_count = tally_commonest(&d->profile.sizes, d->commonest, COMMONEST_SHOWN);
    d->best_utilization = best_aligned_utilization(&t);
    d->is_graph = trace_is_graph(&t);
    d->root_drops = t.totals.by_kind[OP_FREE];
    d->totals.by_kind[OP_FREE] = trace_lowered(&t)->totals.by_kind[OP_FREE];
    trace_free(&t);
    return true;
}

/* To two decimals. There must be a value. */
static short_text mean_in_digits(exact_mean mean) {
    __uint128_t hundredths = (mean.sum * 100 + mean.count / 2) / mean.count;
    short_text digits;
    snprintf(digits.text, sizeof digits.text, "%" PRIu64 ".%02u", (uint64_t)(hundredths / 100),
             (unsigned)(hundredths % 100));
    return digits;
}

static void set_mean(table *row, const char *column, exact_mean mean) {
    if (mean.count) table_set_figure(row, column, "%s", mean_in_digits(mean).text);
}

static void set_distribution(table *row, const char *prefix, const tally *values) {
    char column[32];
    for (size_t i = 0; i < LENGTH_OF(quantiles) && values->distinct; i++) {
        snprintf(column, sizeof column, "%s_%s", prefix, quantiles[i].suffix);
        table_set_count(row, column, tally_percentile(values, quantiles[i].percent));
    }
    snprintf(column, sizeof column, "%s_mean", prefix);
    set_mean(row, column, values->mean);
}

static void set_commonest(table *row, const description *d) {
    char column[48];
    for (size_t i = 0; i < d->commonest_count; i++) {
        snprintf(column, sizeof column, "common_size_%zu", i + 1);
        table_set_count(row, column, d->commonest[i].value);
        snprintf(column, sizeof column, "common_count_%zu", i + 1);
        table_set_count(row, column, d->commonest[i].count);
    }
}

static void print_as_csv(const description *d) {
    table row = table_new(columns);
    table_add_row(&row);
    table_set_text(&row, "workload", d->name);
    table_set_count(&row, "ops", d->totals.ops);
    for (int kind = 0; kind < OP_KIND_COUNT; kind++) {
        table_set_count(&row, kind_columns[kind], d->totals.by_kind[kind]);
    }
    table_set_count(&row, "threads", d->totals.threads);
    table_set_count(&row, "remote_frees", d->profile.remote_frees);
    table_set_count(&row, "peak_live", d->totals.peak_live);
    set_mean(&row, "mean_live", d->profile.live_bytes);
    table_set_count(&row, "final_live", d->profile.final_bytes);
    table_set_count(&row, "peak_blocks", d->totals.peak_blocks);
    set_mean(&row, "mean_blocks", d->profile.live_blocks);
    table_set_count(&row, "final_blocks", d->profile.final_blocks);
    set_distribution(&row, "size", &d->profile.sizes);
    table_set_count(&row, "distinct_sizes", d->profile.sizes.distinct);
    set_commonest(&row, d);
    set_distribution(&row, "lifetime", &d->profile.lifetimes);
    table_set_real(&row, "best_utilization", d->best_utilization, 6);
    if (d->is_graph) table_set_count(&row, "root_drops", d->root_drops);
    table_print_csv(&row, stdout);
    table_free(&row);
}

static void begin_line(const char *label) {
    printf("%-18s", label);
}

static void print_operations(const description *d) {
    begin_line("operations");
    printf("%" PRIu64 "\n", d->totals.ops);
    for (int kind = 0; kind < OP_KIND_COUNT; kind++) {
        uint64_t count = d->totals.by_kind[kind];
        if (kind == OP_STORE && d->is_graph) printf("besides those\n");
        if (count) printf("  %-16s%" PRIu64 "\n", kind_columns[kind], count);
    }
    if (d->is_graph) printf("  %-16s%" PRIu64 "\n", "root drops", d->root_drops);
    begin_line("threads");
    printf("%" PRIu32, d->totals.threads);
    if (d->totals.threads > 1) {
        printf(", with %" PRIu64 " frees of another's block", d->profile.remote_frees);
    }
    putchar('\n');
}

static void print_live(const description *d) {
    const trace_profile *profile = &d->profile;
    begin_line("live bytes");
    printf("peak %" PRIu64 " (%s), mean %s, never freed %" PRIu64 "\n", d->totals.peak_live,
           bytes_in_words(d->totals.peak_live).text, mean_in_digits(profile->live_bytes).text,
           profile->final_bytes);
    begin_line("live blocks");
    printf("peak %" PRIu64 ", mean %s, never freed %" PRIu64 "\n", d->totals.peak_blocks,
           mean_in_digits(profile->live_blocks).text, profile->final_blocks);
}

static void print_distribution(const char *label, const tally *values, const char *unit) {
    if (!values->distinct) return;
    begin_line(label);
    for (size_t i = 0; i < LENGTH_OF(quantiles); i++) {
        printf("%s %" PRIu64 ", ", quantiles[i].words,
               tally_percentile(values, quantiles[i].percent));
    }
    printf("mean %s %s\n", mean_in_digits(values->mean).text, unit);
}

static void print_commonest(const description *d) {
    const tally *sizes = &d->profile.sizes;
    begin_line("commonest sizes");
    for (size_t i = 0; i < d->commonest_count; i++) {
        printf("%" PRIu64 " (%.1f%%), ", d->commonest[i].value,
               100 * (double)d->commonest[i].count / (double)sizes->mean.count);
    }
    printf("of %zu distinct\n", sizes->distinct);
}

static void print_in_words(const description *d) {
    print_operations(d);
    if (d->totals.ops == 0) return;
    print_live(d);
    print_distribution("sizes", &d->profile.sizes, "bytes");
    print_commonest(d);
    print_distribution("lifetimes", &d->profile.lifetimes, "allocations");
    if (isnan(d->best_utilization)) return;
    begin_line("best utilization");
    printf("%.4f, with 16-byte alignment\n", d->best_utilization);
}

static int execute(const invocation *call, problem *why) {
    description d;
    if (!require_arguments(call, "workload", 1, 1, why) ||
        !describe(last_argument(call, "workload")->value, &d, why)) {
        return EXIT_BAD_INPUT;
    }
    (flag_is_set(call, "csv") ? print_as_csv : print_in_words)(&d);
    profile_free(&d.profile);
    return EXIT_SUCCESS;
}

const command info_command = {
    .name = "info",
    .usage = "[--csv] WORKLOAD",
    .summary = "Say what a workload does.",
    .details = "Counts operations and threads, and describes live memory, sizes and lifetimes.\n"
               "A lifetime is the number of allocations from a block's own to its free.",
    .example = "heaplab info steady:live=1000,sizes=lognormal",
    .flags = (const flag[]){{"csv", 0, NULL, "print a header and one row"}, {0}},
    .operand = "workload",
    .execute = execute,
};
