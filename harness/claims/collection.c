/* Claims about heaps that collect garbage or move their blocks. */
#include "harness/claims/experiment.h"
#include "harness/claims/scenarios.h"
#include "harness/passes/collecting.h"
#include "harness/passes/collector_survey.h"
#include "harness/passes/passes.h"

static const trace_totals *totals_of(const trial *t) {
    const job_sheet *sheet = t->done->sheet;
    return sheet->lowered_length ? &sheet->lowered_totals : &sheet->totals;
}

static job collecting_job(const trial_setup *setup) {
    /* The pass is for managed heaps alone; the survey turns any other away. */
    const pass *task = setup->who->facts.is_managed ? &collecting_pass : &collector_survey_pass;
    return job_new(task, setup->who, setup->load, setup->under, sizeof(collecting_data));
}

static const experiment counted_collections = {.new_job = collecting_job};

/* Bytes marked or copied. */
MEASURE(traced_per_collection, counted_collections) {
    const collecting_data *work = t->data;
    return ratio(work->marked + work->copied, work->collections);
}

MEASURE(traced_per_new_byte, counted_collections) {
    const collecting_data *work = t->data;
    return ratio(work->marked + work->copied, totals_of(t)->bytes_requested);
}

/* What is allocated between two collections, as a share of the heap. */
MEASURE(gain_per_collection, counted_collections) {
    const collecting_data *work = t->data;
    return ratio(totals_of(t)->bytes_requested, work->collections * t->done->sheet->under.capacity);
}

static const experiment inspection = {&collector_survey_pass,
                                      .data_size = sizeof(collector_survey)};

MEASURE(filled_at_failure, inspection) {
    const collector_survey *found = t->data;
    uint64_t capacity = t->done->sheet->under.capacity;
    return found->has_failed ? ratio(found->object_bytes, capacity) : (double)NAN;
}

MEASURE(garbage_reclaimed, inspection) {
    const collector_survey *found = t->data;
    const uint64_t *counts = totals_of(t)->by_kind;
    double reclaimed = (double)counts[OP_ALLOC] - (double)found->objects;
    return found->has_failed ? (double)NAN : reclaimed / (double)counts[OP_FREE];
}

static double page_changes_in(const trial *t, hl_phase phase) {
    const collector_survey *found = t->data;
    phase_trail trail = found->trails[phase];
    return found->has_failed ? (double)NAN : ratio(trail.page_changes, trail.visits);
}

MEASURE(page_changes_in_marking, inspection) {
    return page_changes_in(t, HL_PHASE_MARK);
}

MEASURE(page_changes_in_sweeping, inspection) {
    return page_changes_in(t, HL_PHASE_SWEEP);
}

static const experiment decoys = {&decoy_pass, .data_size = sizeof(double)};

MEASURE(decoys_kept, decoys) {
    return *(const double *)t->data;
}

static job audit_job(const trial_setup *setup) {
    job j = job_new(&verify_pass, setup->who, setup->load, setup->under, sizeof(verify_data));
    ((verify_data *)job_data(&j))->settings.audit_effort = 1;
    return j;
}

/* The checker follows its own copy of the graph, and audits the heap after every collection. */
static const experiment audit = {.new_job = audit_job, .reads_findings = true};

MEASURE(was_damaged, audit) {
    return is_finding(t->done->status);
}

// clang-format off
#define MARK_SWEEP "marksweep:heap=whole"
#define COPYING "cheney:heap=whole"
#define GENERATIONAL "generational:heap=whole"
#define CONSERVATIVE SUBJECTS("marksweep:roots=conservative")

#define RINGS(closed) "cycles:rings=2000,live=100,closed=" closed ",seed={seed}"
#define CACHE {"a cache", .workload = "lru:requests=20000,entries=1000,keys=5000,seed={seed}"}
#define REWIRING {"random rewiring", .workload = "mutation:steps=20000,nodes=1000,seed={seed}"}
#define TREES {"binary trees", .workload = "binary-trees:depth=12,churn=4,size=24"}
#define GRAPHS ON(TREES, CACHE, REWIRING, PROGRAMS)

/* Objects take 64 bytes, so at a rate of 1 the survivors nearly fill half of the 2M heap. */
#define SURVIVAL(rates)                                                                            \
    {"survival rate {x}", "survival:rate={x},span=15000,objects=100000,seed={seed}", "2M",         \
     .sweep = (rates)}
#define MOSTLY_YOUNG                                                                               \
    ON({"survival rate {x}", "survival:rate={x},span=100000,objects=200000,seed={seed}", "3x",     \
        .sweep = "0.02 0.1"},                                                                      \
       {"nine in ten die young",                                                                   \
        .workload = "steady:live=4000,lifetimes=young,max=128,ops=200000,seed={seed}",             \
        .capacity = "3x"})
#define RATES "0.02 0.05 0.1 0.2 0.4 0.6 0.8 0.9"
#define HEAP_MULTIPLES(multiples)                                                                  \
    {"heap {x} times the live data", "survival:rate=0.5,span=4000,objects=60000,seed={seed}",      \
     "{x}x", .sweep = (multiples)}
#define LIVE_BLOCKS(heap)                                                                          \
    {"{x} live blocks", "steady:live={x},max=256,ops=200000,seed={seed}", heap, .sweep = "4000"}
#define TRACING_GROWTH                                                                             \
    .quantity = "bytes marked or moved in a collection, over those at 1/16 of the live data",      \
    .of = TERM(&traced_per_collection), .over = TERM(&traced_per_collection, .x = "250"),          \
    .wanted = NEAR(16, 8)
#define TIME_OVER_MARK_SWEEP                                                                       \
    .quantity = "time, over mark-sweep's", .of = TERM(&time_per_op),                               \
    .over = TERM(&time_per_op, MARK_SWEEP)
#define AGAINST_MALLOC(multiple)                                                                   \
    .quantity = "time in " multiple " times the memory, over glibc's",                             \
    .subjects = SUBJECTS(GENERATIONAL), .on = GRAPHS,                                              \
    .of = TERM(&time_per_op, .capacity = multiple "x"), .over = TERM(&time_per_op, "system:glibc")

const claim collection_claims[] = {
    {"compaction",
     "Compaction removes external fragmentation, at a cost that grows with live data.",
     CLAUSES(
        {"full", "The heap is at least 95% full when it fails",
         "share of the heap in use at the first failure",
         SUBJECTS("compacting"), ON(FILL_UNIFORM, FILL_S1, FILL_S3, SQUEEZED_PROGRAMS),
         .of = TERM(&filled_at_failure), .wanted = AT_LEAST(0.95)},
        {"cost", "A compaction's cost grows with live data", TRACING_GROWTH,
         .subjects = SUBJECTS("compacting"), .on = ON(LIVE_BLOCKS("1.1x"))})},

    {"refcount-cycles",
     "Reference counting never reclaims a cycle.",
     CLAUSES(
        {"rings", "No dead ring is reclaimed", "share of dead objects in rings that are reclaimed",
         SUBJECTS("refcount"), ON({"rings", .workload = RINGS("1")}),
         .of = TERM(&garbage_reclaimed), .wanted = EXACTLY(0)},
        {"chains", "Every dead chain is", "share of dead objects in chains that are reclaimed",
         SUBJECTS("refcount"), ON({"open chains", .workload = RINGS("0")}),
         .of = TERM(&garbage_reclaimed), .wanted = EXACTLY(1)})},

    {"conservative",
     "Conservative marking may keep garbage, but never frees a live object.",
     CLAUSES(
        {"garbage", "Numbers that look like addresses keep garbage",
         "share of such garbage that is kept",
         CONSERVATIVE, ON({.label = "addresses held as numbers"}), .of = TERM(&decoys_kept),
         .wanted = ABOVE(0)},
        {"safe", "No live object is lost",
         "replays in which the checker finds damage (1) or none (0)", CONSERVATIVE,
         ON({"a cache", .workload = "lru:requests=5000,entries=200,keys=1000,seed={seed}"},
            {"random rewiring", .workload = "mutation:steps=5000,nodes=200,seed={seed}"},
            PROGRAM_STARTS),
         .of = TERM(&was_damaged), .wanted = EXACTLY(0)})},

    {"mark-cost",
     "Marking costs in proportion to live data, so a nearly full heap collects much and gains "
     "little.",
     CLAUSES(
        {"live", "In one heap, marking grows with live data", TRACING_GROWTH,
         .subjects = SUBJECTS(MARK_SWEEP), .on = ON(LIVE_BLOCKS("2M"))},
        {"much", "A nearly full heap marks at least 4 times as much",
         "bytes marked, over those in a heap of 4 times the live data", SUBJECTS(MARK_SWEEP),
         ON(HEAP_MULTIPLES("1.1")),
         .of = TERM(&traced_per_new_byte), .over = TERM(&traced_per_new_byte, .x = "4"),
         .wanted = AT_LEAST(4)},
        {"little", "It gains at most a quarter of the heap each time",
         "bytes allocated between collections, over the heap's size", SUBJECTS(MARK_SWEEP),
         ON(HEAP_MULTIPLES("1.1")),
         .of = TERM(&gain_per_collection), .wanted = AT_MOST(0.25)},
        {"curve", .quantity = "bytes marked for each byte allocated",
         .subjects = SUBJECTS(MARK_SWEEP),
         .on = ON(HEAP_MULTIPLES("1.1 1.25 1.5 2 3 4 6")), .of = TERM(&traced_per_new_byte)})},

    {"mark-locality",
     "Marking jumps around memory, changing page far more often than a sweep does.",
     CLAUSES(
        {"pages", "Marking changes page at least 5 times as often",
         "page changes for each block marked, over those for each swept",
         SUBJECTS("marksweep"), ON(REWIRING, CACHE, TREES, PROGRAMS),
         .of = TERM(&page_changes_in_marking), .over = TERM(&page_changes_in_sweeping),
         .wanted = AT_LEAST(5)})},

    {"copy-or-sweep",
     "Copying wins when few objects survive and mark-sweep when most do; copying halves the usable "
     "heap.",
     CLAUSES(
        {"few", "Copying is faster when few survive", TIME_OVER_MARK_SWEEP,
         .subjects = SUBJECTS(COPYING), .on = ON(SURVIVAL("0.02 0.05")), .wanted = BELOW(1)},
        {"most", "It is slower when most do", TIME_OVER_MARK_SWEEP,
         .subjects = SUBJECTS(COPYING), .on = ON(SURVIVAL("0.8 0.9")), .wanted = ABOVE(1)},
        {"half", "It can fill half of the heap", "share of the heap in use at the first failure",
         SUBJECTS(COPYING),
         ON({"uniform sizes", .workload = FILL("past=256K,max=1024"), .capacity = "256K"},
            SQUEEZED_PROGRAMS),
         .of = TERM(&filled_at_failure), .wanted = NEAR(0.5, 0.05)},
        {"curve", TIME_OVER_MARK_SWEEP, .subjects = SUBJECTS(COPYING, GENERATIONAL),
         .on = ON(SURVIVAL(RATES))})},

    {"generational",
     "Generations pay off when most objects die young.",
     CLAUSES(
        {"time", "It is faster than mark-sweep", TIME_OVER_MARK_SWEEP,
         .subjects = SUBJECTS(GENERATIONAL), .on = MOSTLY_YOUNG, .wanted = BELOW(1)},
        {"work", "It traces less", "bytes marked or copied, over mark-sweep's",
         SUBJECTS(GENERATIONAL), MOSTLY_YOUNG,
         .of = TERM(&traced_per_new_byte), .over = TERM(&traced_per_new_byte, MARK_SWEEP),
         .wanted = BELOW(1)})},

    {"gc-space-time",
     "Collection matches explicit free at 5 times the memory, is 17% slower at 3 times and 70% "
     "slower at 2 (as reported of Hertz and Berger, 2005).",
     CLAUSES(
        {"five", "It is at most 10% slower at 5 times", AGAINST_MALLOC("5"),
         .wanted = {IN_RANGE, 1, -HUGE_VAL, 1.1}},
        {"three", "It is about 17% slower at 3 times", AGAINST_MALLOC("3"),
         .wanted = NEAR(1.17, 0.15)},
        {"two", "It is about 70% slower at 2 times", AGAINST_MALLOC("2"),
         .wanted = NEAR(1.7, 0.3)})},
    {0},
};
// clang-format on
