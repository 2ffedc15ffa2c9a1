#include "harness/runner/budget.h"

#include "support/memory.h"

#include <math.h>

/* With fewer, a comparison of two runs can tell nothing about time. */
enum { FEWEST_ROUNDS = 9 };
static const double fewest_fuzzing_seconds = 1;

/* To compile the allocator and start the engine, for each campaign. */
static const double seconds_to_start_fuzzing = 2;

/* Of the time for parts. The last is the slack for a machine on which starting takes longer. */
static const double most_for_fuzzing = 0.4, most_for_fuzzing_alone = 0.8, fuzzing_goes_first = 0.6;

static double seconds_for_the_report(double seconds) {
    return fmin(120, fmax(seconds / 10, fmin(seconds / 3, 20)));
}

static double fuzzing_scale_to_fit(const journal *j, double seconds, size_t cores) {
    double total = 0, longest = 0, campaigns = 0;
    bool is_alone = true;
    for (const journal_part *p = j->parts; p < j->parts + j->count; p++) {
        if (p->is_elsewhere) continue;
        double wanted = real_at(p->plan, "fuzzing_seconds") * real_at(p->plan, "campaigns");
        campaigns += real_at(p->plan, "campaigns");
        total += wanted;
        longest = fmax(longest, wanted);
        is_alone &= wanted > 0;
    }
    if (total == 0) return 1;
    double side_by_side = fmin(total, longest * ceil(total / longest / (double)cores));
    double starting = campaigns * seconds_to_start_fuzzing * side_by_side / total;
    double allowed = seconds * (is_alone ? most_for_fuzzing_alone : most_for_fuzzing);
    return (allowed - starting) / side_by_side;
}

budget budget_for(const journal *j, double started, double seconds, double written_for,
                  size_t cores) {
    if (seconds == 0) return (budget){started, 0, HUGE_VAL, 1, 1};
    double for_parts = seconds - seconds_for_the_report(seconds);
    double scale = written_for > 0 ? seconds / written_for : 1;
    return (budget){started, seconds, started + for_parts, fmin(scale, 1),
                    fmin(scale, fuzzing_scale_to_fit(j, for_parts, cores))};
}

size_t budgeted_rounds(const budget *b, const json_t *part) {
    size_t written = count_at(part, "rounds");
    return larger_of((size_t)ceil((double)written * b->rounds_scale),
                     smaller_of(written, FEWEST_ROUNDS));
}

double budgeted_fuzzing_seconds(const budget *b, const json_t *part) {
    double written = real_at(part, "fuzzing_seconds");
    if (b->fuzzing_scale == 1) return written;
    return fmax(floor(10 * written * b->fuzzing_scale) / 10, fmin(written, fewest_fuzzing_seconds));
}

/* A part that is stopped at the deadline is time lost to the other stages. */
static bool has_time_for_another(const budget *b, const stage_account *stage, double now) {
    double expected = stage->ended ? stage->part_seconds / (double)stage->ended : 0;
    return stage->next != SIZE_MAX && now + expected < b->deadline;
}

/* Lower goes first. Fuzzing has been cut to size, so it leads. A stage that is running keeps the
 * other cores fed while it is within its share. Otherwise it is whoever has had least. */
static double place_in_line(const budget *b, const stage_account *stage, double all_shares,
                            double fuzzed) {
    double for_parts = b->deadline - b->started;
    if (stage->is_fuzzing && fuzzed < fuzzing_goes_first * for_parts) return -2;
    if (stage->running > 0 && stage->used < for_parts * stage->share / all_shares) return -1;
    return stage->used / stage->share;
}

/* Of stages that have had no turn, the suite's first is what it is mainly about. After that, the
 * cheapest leaves most for the others. */
static bool wins_tie(const stage_account *stages, size_t challenger, size_t holder) {
    return holder > 0 && stages[challenger].passes < stages[holder].passes;
}

size_t choose_stage(const budget *b, const stage_account *stages, size_t count, double now) {
    double all_shares = 0, fuzzed = 0, best_place = HUGE_VAL;
    for (const stage_account *stage = stages; stage < stages + count; stage++) {
        all_shares += stage->share;
        fuzzed += stage->is_fuzzing ? stage->used : 0;
    }
    size_t best = count;
    for (size_t i = 0; i < count; i++) {
        if (!has_time_for_another(b, &stages[i], now)) continue;
        if (b->seconds == 0) return i;
        double place = place_in_line(b, &stages[i], all_shares, fuzzed);
        if (place < best_place || (place == best_place && wins_tie(stages, i, best))) {
            best = i;
            best_place = place;
        }
    }
    return best;
}
