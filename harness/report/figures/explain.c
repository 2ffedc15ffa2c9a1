/* The figures of `explain`. */
#include "harness/report/figure.h"

#define OPERATIONS .column = "op", .label = "operations", .from_zero = true, .is_per_panel = true
#define BYTES .is_bytes = true, .from_zero = true, .is_per_panel = true
#define FOOTPRINT_IS                                                                               \
    "The footprint is the arena's extent, or for a system: allocator its resident memory."

const figure explain_figures[] = {
    {
        .name = "breakdown",
        .title = "Where the bytes go",
        .caption = "At the peak of live bytes; the parts add up to the footprint. " FOOTPRINT_IS
                   " Without a walk, only the payload can be told from the rest.",
        .csv = "breakdown",
        .kind = FIGURE_STACKED_BARS,
        .x = {.label = "footprint (bytes)", BYTES},
        .y = {.column = "allocator"},
        .parts = {{"payload", "payload"},
                  {"padding", "headers and padding"},
                  {"free", "free holes"},
                  {"metadata", "metadata"},
                  {"unknown", "not told apart"}},
        .panels = "scenario",
    },
    {
        .name = "footprint",
        .title = "Footprint over time",
        .caption = "At 100 evenly spaced moments, and at the peak of live bytes. " FOOTPRINT_IS,
        .csv = "timeline",
        .kind = FIGURE_LINES,
        .x = {OPERATIONS},
        .y = {.column = "footprint", .label = "footprint (bytes)", BYTES},
        .series = "allocator",
        .panels = "scenario",
        .references = {{.label = "live bytes", .column = "payload"}},
    },
    {
        .name = "fragmentation",
        .title = "Johnstone and Wilson's four measures",
        .caption = "By how much the footprint exceeds the live bytes. Headers and alignment count. "
                   "The mean over time is large wherever a program frees nearly all that it had.",
        .csv = "fragmentation",
        .kind = FIGURE_DOTS,
        .x = {.label = "fragmentation (% of live bytes)", .factor = 100, .is_log = true},
        .y = {.column = "allocator"},
        .parts = {{"over_time", "mean over time"},
                  {"at_peak_live", "at peak live bytes"},
                  {"at_peak_footprint", "at peak footprint"},
                  {"peak_to_peak", "peak against peak"}},
        .panels = "scenario",
    },
    {
        .name = "heap-map",
        .title = "Heap map",
        .caption = "How much of each band of addresses is live payload, as the replay goes on. "
                   "Pale streaks below the top are fragmentation, and white is above the break.",
        .csv = "heap_map",
        .kind = FIGURE_MAP,
        .x = {OPERATIONS},
        .y = {.column = "top", .label = "address (bytes)", BYTES},
        .bands = "live_percent",
        .panels = "allocator,scenario",
    },
    {
        .name = "hole-sizes",
        .title = "Hole sizes",
        .caption = "The free blocks at the peak of live bytes. n/a: no walk, or no holes.",
        .csv = "hole_sizes",
        .kind = FIGURE_DISTRIBUTION,
        .x = {.column = "bytes", .label = "hole size (bytes)", .is_log = true, .is_bytes = true},
        .y = {.column = "percentile", .label = "holes up to that size (%)", .most = 100},
        .series = "allocator",
        .panels = "scenario",
    },
    {
        .name = "largest-hole",
        .title = "The largest hole over time",
        .caption = "A request larger than this makes the heap grow.",
        .csv = "timeline",
        .kind = FIGURE_LINES,
        .x = {OPERATIONS},
        .y = {.column = "largest_hole", .label = "largest hole (bytes)", BYTES},
        .series = "allocator",
        .panels = "scenario",
    },
    {
        .name = "searches",
        .title = "Search lengths",
        .caption = "As each allocator counts them, over the operations that search.",
        .csv = "searches",
        .kind = FIGURE_DOTS,
        .x = {.label = "blocks, nodes or lists inspected", .is_log = true},
        .y = {.column = "allocator"},
        .parts = {{"mean", "mean"}, {"p99", "99th percentile"}, {"longest", "longest"}},
        .panels = "scenario",
    },
    {
        .name = "first-failure",
        .title = "Utilization at the first failure",
        .caption = "Live bytes over the capacity when a fixed heap first refuses a request. The "
                   "mark is the median of the heaps tried; the bar is from the worst to the best.",
        .csv = "first_failure",
        .kind = FIGURE_DOTS,
        .x = {.column = "median",
              .low = "worst",
              .high = "best",
              .label = "utilization (% of capacity)",
              .factor = 100,
              .most = 100},
        .y = {.column = "allocator"},
        .panels = "scenario",
    },
    {
        .name = "latency",
        .title = "Latency of single operations",
        .caption =
            "On a warm heap: N = 2 is the median, 100 the 99th percentile, and the last point "
            "the longest. Bars are 95% intervals across processes. Every time includes the "
            "timer's own, and the longest may be an interrupt's.",
        .csv = "latency_tail",
        .kind = FIGURE_LINES,
        .x = {.column = "one_in", .label = "N, where one operation in N is slower", .is_log = true},
        .y = {.column = "ns",
              .low = "ns_low",
              .high = "ns_high",
              .label = "time (ns)",
              .is_log = true},
        .series = "allocator",
        .panels = "scenario",
        .references = {{.label = "the timer's own cost", .column = "timer_ns"}},
    },
    {0},
};
