#include "harness/runner/schedule.h"

#include "harness/job.h"
#include "harness/runner/performance.h"
#include "support/clock.h"
#include "support/keeper.h"
#include "support/memory.h"
#include "support/numbers.h"

#include <stdlib.h>
#include <string.h>

enum { MOST_SEATS = 64 };

typedef struct {
    size_t part, cores;
    double started;
} seat;

typedef struct {
    const suite *s;
    journal *j;
    const budget *b;
    stage_account *stages;
    size_t cores, busy_cores;
    kept_job jobs[MOST_SEATS];
    seat seats[MOST_SEATS]; /* one for each job */
} schedule;

size_t usable_cores(void) {
    return larger_of(smaller_of(smaller_of(core_count(), MOST_SEATS), memory_available() / GIB), 1);
}

static size_t stage_index(const journal *j, size_t part) {
    return count_at(j->parts[part].plan, "stage") - 1;
}

static size_t next_missing(const journal *j, size_t stage, size_t from) {
    for (size_t i = from; i < j->count; i++) {
        if (stage_index(j, i) == stage && is_missing(&j->parts[i])) return i;
    }
    return SIZE_MAX;
}

static bool has_missing_companion(const journal *j, const journal_part *done) {
    bool any = false;
    for (const journal_part *p = j->parts; p < j->parts + j->count; p++) {
        any |= is_missing(p) && are_timed_together(p->plan, done->plan);
    }
    return any;
}

/* A workload's times are read side by side, so they must all come from one machine. */
static void discard_times_from_elsewhere(journal *j) {
    for (size_t i = 0; i < j->count; i++) {
        const journal_part *p = &j->parts[i];
        const char *host = text_at(p->record, "host");
        if (!p->record || strcmp(host, host_name()) == 0 || !has_missing_companion(j, p)) continue;
        tell_user("%s was only partly timed on %s, so it is timed again", text_at(p->plan, "name"),
                  host);
        journal_discard(j, i);
    }
}

static size_t cores_for(const schedule *all, size_t part) {
    const json_t *plan = all->j->parts[part].plan;
    size_t wanted = count_at(plan, "cores");
    return part_is_timed(plan) || wanted == 0 ? all->cores : smaller_of(wanted, all->cores);
}

static bool start_another(schedule *all) {
    size_t chosen = choose_stage(all->b, all->stages, all->s->stage_count, seconds_now());
    if (chosen == all->s->stage_count) return false;
    stage_account *stage = &all->stages[chosen];
    seat taken = {stage->next, cores_for(all, stage->next), seconds_now()};
    if (all->busy_cores + taken.cores > all->cores) return false;

    size_t i = 0;
    while (all->jobs[i].keeper) i++;
    all->jobs[i] = kept_start(perform_part, &(performance){all->s, all->j, all->b, taken.part});
    all->seats[i] = taken;
    all->busy_cores += taken.cores;
    stage->running++;
    stage->next = next_missing(all->j, chosen, taken.part + 1);
    return true;
}

static void tell_of_part(const journal *j, size_t part, int status, double seconds) {
    part_tally tally = tally_parts(j);
    char *title = part_title(j, part);
    size_t ended = tally.done + tally.broken, all = ended + tally.missing;
    if (status == EXIT_BAD_INPUT) {
        tell_user("%zu of %zu: %s is broken: %s", ended, all, title, j->parts[part].failure);
    } else {
        tell_user("%zu of %zu: %s took %s%s", ended, all, title, seconds_in_words(seconds).text,
                  status == EXIT_FINDING ? " and has a finding" : "");
    }
    free(title);
}

/* Only this process commits, so what a dying run's children write is never taken for a result. */
static bool take_result(schedule *all, seat ended, int status, problem *why) {
    stage_account *stage = &all->stages[stage_index(all->j, ended.part)];
    double seconds = seconds_now() - ended.started;
    all->busy_cores -= ended.cores;
    stage->running--;
    stage->ended++;
    stage->part_seconds += seconds;

    bool is_done = status != EXIT_BAD_INPUT && journal_commit(all->j, ended.part, why);
    bool has_room = true;
    if (!is_done) {
        all->j->parts[ended.part].failure = copy_text(why->text[0] ? why->text : "see the log");
        has_room = require_room(all->j->path, why);
        journal_discard(all->j, ended.part);
    }
    tell_of_part(all->j, ended.part, is_done ? status : EXIT_BAD_INPUT, seconds);
    return has_room;
}

static void stop_the_rest(schedule *all) {
    bool was_running[MOST_SEATS];
    for (size_t i = 0; i < MOST_SEATS; i++) was_running[i] = all->jobs[i].keeper != 0;
    kept_stop_all(all->jobs, MOST_SEATS);
    for (size_t i = 0; i < MOST_SEATS; i++) {
        if (was_running[i]) journal_discard(all->j, all->seats[i].part);
    }
}

static bool run_until_deadline(schedule *all, problem *why) {
    for (;;) {
        while (start_another(all)) continue;
        if (all->busy_cores == 0) return true;
        double before = seconds_now();
        int status;
        size_t ended = kept_await(all->jobs, MOST_SEATS, all->b->deadline, &status, why);
        if (ended == MOST_SEATS) return true;
        for (size_t i = 0; i < all->s->stage_count; i++) {
            if (all->stages[i].running > 0) all->stages[i].used += seconds_now() - before;
        }
        if (!take_result(all, all->seats[ended], status, why)) return false;
    }
}

bool perform_missing_parts(const suite *s, journal *j, const budget *b, problem *why) {
    discard_times_from_elsewhere(j);
    schedule all = {s, j, b, new_array(s->stage_count, sizeof(stage_account)),
                    .cores = usable_cores()};
    for (size_t i = 0; i < s->stage_count; i++) {
        stage_account *stage = &all.stages[i];
        *stage = (stage_account){share_of_stage(&s->stages[i]), .next = next_missing(j, i, 0)};
        if (stage->next == SIZE_MAX) continue;
        const json_t *first = j->parts[stage->next].plan;
        stage->is_fuzzing = count_at(first, "campaigns") > 0;
        stage->passes =
            json_array_size(json_object_get(first, "allocators")) * (budgeted_rounds(b, first) + 1);
    }
    bool ok = run_until_deadline(&all, why);
    stop_the_rest(&all);
    free(all.stages);
    return ok;
}
