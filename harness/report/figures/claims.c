/* The figures of `claims`. All are drawn from the rows of conditions. */
#include "harness/report/figure.h"

#include <string.h>

static bool has(const table *csv, size_t row, const char *column, const char *text) {
    return strcmp(table_text(csv, row, column), text) == 0;
}

static table rows_where(const table *csv, bool (*is_wanted)(const table *csv, size_t row)) {
    table rows = {0};
    table_append_columns(&rows, csv);
    for (size_t row = 0; row < csv->row_count; row++) {
        if (is_wanted(csv, row)) table_append_row(&rows, csv, row);
    }
    return rows;
}

static bool is_judged(const table *csv, size_t row) {
    return !has(csv, row, "criterion", "");
}

static table judged_rows(const table *csv) {
    return rows_where(csv, is_judged);
}

static bool shows_a_limit(const table *csv, size_t row) {
    return (has(csv, row, "claim", "fifty-percent") && has(csv, row, "clause", "limits")) ||
           has(csv, row, "claim", "fifty-percent-ordered") ||
           (has(csv, row, "claim", "fifty-percent-recorded") &&
            has(csv, row, "condition", "recorded programs"));
}

static table limit_rows(const table *csv) {
    return rows_where(csv, shows_a_limit);
}

/* A condition is called "n = 5 at p = 0.8". The ceiling's trials are the floor's again. */
static table cpu_rows(const table *csv) {
    static const char *const models[][2] = {{"best", "in turns"},
                                            {"floor", "queueing at random"},
                                            {"independent", "independent"},
                                            {"worst", "in lockstep"}};
    table rows = table_new("model,blocked");
    for (size_t row = 0; row < csv->row_count; row++) {
        const char *blocked = strstr(table_text(csv, row, "condition"), "p = ");
        for (size_t i = 0; blocked && i < sizeof models / sizeof *models; i++) {
            if (!has(csv, row, "clause", models[i][0])) continue;
            table_append_row(&rows, csv, row);
            table_set_text(&rows, "model", models[i][1]);
            table_set_text(&rows, "blocked", blocked);
        }
    }
    return rows;
}

#define CONDITIONS .csv = "claim_conditions"
#define MEASURED .column = "measured", .low = "low", .high = "high"
#define VALUE .column = "value", .low = "value_low", .high = "value_high"
#define INTERVALS " Bars are 95% intervals, over seeds or over programs."

/* A row for each scenario and a panel for each quantity, with what the claim says beside it. */
#define EVIDENCE(id, heading, ...)                                                                 \
    {                                                                                              \
        .name = "claim-" id, .title = (heading), CONDITIONS, .where = "claim=" id,                 \
        .caption = "The claim " id ", condition by condition." INTERVALS, .derive = judged_rows,   \
        .kind = FIGURE_DOTS, .x = {MEASURED, .is_per_panel = true, __VA_ARGS__},                   \
        .y = {.column = "condition"}, .series = "allocator", .panels = "quantity",                 \
        .references = {{.label = "the claim's value or bound", .column = "predicted"}},            \
    }
#define RATIO .label = "ratio", .is_log = true
#define SHARE .label = "share (%)", .factor = 100, .from_zero = true
#define LOG_X(text) .x = {.column = "x", .label = (text), .is_log = true}

const figure claim_figures[] = {
    {
        .name = "fifty-percent",
        .title = "The fifty-percent rule",
        .caption =
            "M holes for N = 1,000 live blocks that are released at random, against half of "
            "p, the share of allocations that leave a remainder. Widening the range of sizes "
            "raises p. Bars are 95% intervals over seeds.",
        CONDITIONS,
        .where = "claim=fifty-percent,clause=sizes",
        .kind = FIGURE_SCATTER,
        .x = {.column = "baseline",
              .low = "baseline_low",
              .high = "baseline_high",
              .label = "p/2, as measured",
              .most = 0.5},
        .y = {VALUE, .label = "M/N (holes for each live block)", .most = 0.5},
        .series = "allocator",
        .references = {{.label = "M/N = p/2", .formula = "x"}},
    },
    {
        .name = "fifty-percent-blocks",
        .title = "The fifty-percent rule, by the number of live blocks",
        .caption = "The hole at the heap's end adds up to half a hole, which shows when N is "
                   "small." INTERVALS,
        CONDITIONS,
        .where = "claim=fifty-percent,clause=blocks",
        .kind = FIGURE_LINES,
        LOG_X("live blocks, N"),
        .y = {MEASURED, .label = "M/N over p/2", .least = 0.97, .most = 1.03},
        .series = "allocator",
        .references = {{.label = "the rule", .formula = "1"}},
    },
    {
        .name = "fifty-percent-convergence",
        .title = "The fifty-percent rule, from an empty heap",
        .caption = "The first 1,000 operations make the live blocks. The verdict rests on longer "
                   "runs, whose first 80,000 operations are left out." INTERVALS,
        CONDITIONS,
        .where = "claim=fifty-percent,clause=convergence",
        .kind = FIGURE_LINES,
        .x = {.column = "x", .label = "operations (thousands)", .factor = 1e-3, .from_zero = true},
        .y = {MEASURED, .label = "M/N at the time, over the settled p/2", .from_zero = true},
        .series = "allocator",
        .references = {{.label = "the rule", .formula = "1"}},
    },
    {
        .name = "fifty-percent-neighbours",
        .title = "Live blocks by their free neighbours",
        .caption =
            "A block of kind A has two free neighbours, B has one and C none. C exceeds A by "
            "(1 - p)N, so the two meet as wider sizes bring p to 1." INTERVALS,
        CONDITIONS,
        .where = "claim=fifty-percent,quantity=share of live blocks",
        .kind = FIGURE_LINES,
        .x = {.column = "x", .label = "largest request", .is_log = true, .is_bytes = true},
        .y = {MEASURED, .label = "share of live blocks (%)", .factor = 100, .most = 100},
        .series = "clause",
        .panels = "allocator",
    },
    {
        .name = "fifty-percent-limits",
        .title = "Where the fifty-percent rule breaks",
        .caption = "Ordered release leaves far fewer holes than the rule says. Deferred coalescing "
                   "and buddy systems let holes touch, and leave more." INTERVALS,
        CONDITIONS,
        .derive = limit_rows,
        .kind = FIGURE_DOTS,
        .x = {MEASURED, .label = "M/N over p/2", .is_log = true},
        .y = {.column = "condition,allocator"},
        .references = {{.label = "the rule", .formula = "1"}},
    },
    EVIDENCE("fifty-percent-recorded", "The fifty-percent rule on real programs", RATIO),
    EVIDENCE("two-thirds", "Memory in use at the first failure", SHARE),
    {
        .name = "claim-ten-times",
        .title = "Memory in use at the first failure, by the heap's size",
        .caption = "Sizes are uniform up to the largest block." INTERVALS,
        CONDITIONS,
        .where = "claim=ten-times",
        .kind = FIGURE_LINES,
        LOG_X("heap (multiples of the largest block)"),
        .y = {VALUE, .label = "share of the heap in use (%)", .factor = 100, .most = 100},
        .series = "allocator",
    },
    EVIDENCE("false-fragmentation", "Failures beside enough free memory", SHARE),
    EVIDENCE("buddy-95", "A buddy heap at its first overflow", SHARE),
    EVIDENCE("pow2-stranding", "Failures with enough free memory in all", SHARE),
    {
        .name = "claim-fits",
        .title = "The heap that each placement policy needs",
        .caption = "The evidence for first-beats-best, next-beats-best, worst-fit, address-order "
                   "and seglist-near-best." INTERVALS,
        CONDITIONS,
        .where = "clause=extent",
        .kind = FIGURE_DOTS,
        .x = {MEASURED, .label = "peak extent, over best fit's (address-order: over LIFO's)",
              .is_per_panel = true, .least = 0.99, .most = 1.01},
        .y = {.column = "condition"},
        .panels = "claim,allocator",
        .references = {{.label = "the claim's bound", .column = "predicted"}},
    },
    EVIDENCE("slivers", "Best fit's slivers", RATIO),
    EVIDENCE("front-splinters", "First fit's splinters, and next fit", RATIO),
    EVIDENCE("real-programs", "Waste on real programs", SHARE),
    EVIDENCE("shuffled-traces", "What shuffling does to waste",
             .label = "change (% of the used bytes)", .factor = 100),
    EVIDENCE("rounding", "Rounding up, and not splitting", .label = "ratio"),
    EVIDENCE("first-is-faster", "First fit's time against best fit's", RATIO),
    EVIDENCE("deferred-coalescing", "Freeing with deferred coalescing", .label = "ratio"),
    {
        .name = "claim-search-cost",
        .title = "Search length in a heap with one hole",
        .caption = "An implicit list passes used blocks too." INTERVALS,
        CONDITIONS,
        .where = "claim=search-cost,clause=searches",
        .kind = FIGURE_LINES,
        LOG_X("live blocks"),
        .y = {MEASURED, .label = "blocks inspected in a search", .is_log = true},
        .series = "allocator",
    },
    {
        .name = "claim-free-cost",
        .title = "The time of a free, with and without boundary tags",
        .caption = "The timer's own cost is included." INTERVALS,
        CONDITIONS,
        .where = "claim=search-cost,clause=frees",
        .kind = FIGURE_LINES,
        LOG_X("live blocks"),
        .y = {MEASURED, .label = "time of a free (ns)", .is_log = true},
        .series = "allocator",
    },
    EVIDENCE("speed-order", "Time against a buddy system's", RATIO),
    EVIDENCE("syscall-cost", "A system call for each request", RATIO),
    {
        .name = "claim-buddy-internal",
        .title = "Waste inside buddy blocks",
        .caption = "The claim says 25 to 33% for binary buddies on uniform sizes, 19 to 24% for "
                   "Fibonacci buddies, and always under half." INTERVALS,
        CONDITIONS,
        .where = "claim=buddy-internal",
        .kind = FIGURE_DOTS,
        .x = {MEASURED, .label = "wasted share of the used blocks (%)", .factor = 100, .most = 50},
        .y = {.column = "condition"},
        .series = "allocator",
        .references = {{.label = "half", .formula = "50"}},
    },
    EVIDENCE("stray-writes", "Writes just outside a block", SHARE, .most = 100),
    {
        .name = "claim-mark-cost",
        .title = "Marking against room",
        .caption = "The live data are the same throughout." INTERVALS,
        CONDITIONS,
        .where = "claim=mark-cost,clause=curve",
        .kind = FIGURE_LINES,
        .x = {.column = "x", .label = "heap (multiples of the live data)"},
        .y = {MEASURED, .label = "bytes marked for each byte allocated", .from_zero = true},
        .series = "allocator",
    },
    EVIDENCE("mark-locality", "Page changes in marking and sweeping", RATIO),
    {
        .name = "claim-copy-or-sweep",
        .title = "Copying against mark-sweep, by survival",
        .caption = "Both have the same heap. At a rate of 100% the survivors would nearly fill "
                   "half of it." INTERVALS,
        CONDITIONS,
        .where = "claim=copy-or-sweep,clause=curve",
        .kind = FIGURE_LINES,
        .x = {.column = "x", .label = "objects that survive (%)", .factor = 100, .most = 100},
        .y = {MEASURED, .label = "time (multiples of mark-sweep's)", .is_log = true},
        .series = "allocator",
        .references = {{.label = "mark-sweep", .formula = "1"}},
    },
    EVIDENCE("generational", "Generations against mark-sweep", RATIO),
    EVIDENCE("gc-space-time", "Collection against explicit free", RATIO),
    {
        .name = "claim-multiprogramming",
        .title = "CPU use, by how jobs block",
        .caption = "The claim says min(1, n(1 - p)) in turns, 1 - p^n for independent jobs and "
                   "1 - p in lockstep." INTERVALS,
        CONDITIONS,
        .where = "claim=multiprogramming",
        .derive = cpu_rows,
        .kind = FIGURE_LINES,
        .x = {.column = "x", .label = "jobs, n"},
        .y = {VALUE, .label = "CPU use (%)", .factor = 100, .most = 100},
        .series = "model",
        .panels = "blocked,allocator",
    },
    EVIDENCE("aging", "Skipping ahead, and aging", .label = "ratio", .from_zero = true),
    {
        .name = "claim-swap-count",
        .title = "Swaps in a burst, by its length",
        .caption = "Memory holds one job, and others are always waiting.",
        CONDITIONS,
        .where = "claim=swap-count,clause=curve",
        .kind = FIGURE_LINES,
        LOG_X("length of a burst (quanta)"),
        .y = {MEASURED, .label = "swaps in a burst", .from_zero = true},
        .series = "condition",
        .panels = "allocator",
        .references = {{.label = "1 + log2 of the length", .formula = "1 + log(x) / log(2)"}},
    },
    {0},
};
