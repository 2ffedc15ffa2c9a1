#include "harness/programs/replays.h"

#include "harness/heat.h"
#include "harness/statistics.h"
#include "support/files.h"
#include "support/memory.h"
#include "workloads/workload.h"

#include <math.h>
#include <stdlib.h>

/* Each process costs several more to replay. */
enum { MOST_PROCESSES = 16 };

/* The names of the traces; none if it could not be recorded. */
static word_list record_traces(const program_entry *p) {
    static unsigned recordings;
    char *folder = format_text("%s/recording-%u", scratch_folder(), recordings++);
    word_list words = {0}, traces = {0};
    add_word(&words, "%s", own_executable());
    add_plain_words(&words, "record -q -o");
    add_word(&words, "%s/program.hlt", folder);
    add_word(&words, "--");
    add_all_words(&words, &p->words);
    problem why;
    if (make_folders(folder, &why) &&
        tool_run(&(tool_call){words.items, .output_path = "/dev/null"}) == 0) {
        char **names = list_folder(folder, ".hlt");
        for (char **name = names; *name; name++) add_word(&traces, "%s/%s.hlt", folder, *name);
        free_list(names);
    }
    free_list(words.items);
    free(folder);
    return traces;
}

static word_list traces_of(const program_entry *p) {
    if (!p->is_shipped) return record_traces(p);
    word_list traces = {0};
    char *folder = shipped_path("workloads/traces");
    add_word(&traces, "%s/%s.hlt", folder, p->name);
    free(folder);
    return traces;
}

static void add_medians(replay_time *sum, const timing_sample *samples, size_t rounds) {
    double warm[MOST_REPLAY_ROUNDS], cold[MOST_REPLAY_ROUNDS];
    for (size_t round = 0; round < rounds; round++) {
        warm[round] = samples[round].warm_ns / 1e6;
        cold[round] = samples[round].cold_ns / 1e6;
    }
    sum->warm += median_of(warm, rounds);
    sum->cold += median_of(cold, rounds);
}

static bool add_replay(const roster *r, const workload *load, size_t rounds, replay_time *times,
                       problem *why) {
    progress meter = progress_begin("replaying", (double)(rounds * r->subject_count));
    heat h = heat_new(r, load, &meter);
    timing_sample *samples = new_array(h.count * rounds, sizeof *samples);
    bool ok = true;
    for (size_t turn = 0; ok && turn < rounds * h.count; turn++) {
        size_t i = heat_turn(&h, turn);
        timing_sample *sample = &samples[i * rounds + turn / h.count];
        if (isnan(times[i].warm)) continue;
        ok = heat_timed_pass(&h, &h.cells[i], &timing_pass, sample, sizeof *sample, why);
    }
    for (size_t i = 0; i < h.count; i++) {
        add_medians(&times[i], &samples[i * rounds], rounds);
        if (h.cells[i].status != STATUS_OK) times[i] = (replay_time){(double)NAN, (double)NAN};
    }
    free(samples);
    heat_free(&h);
    progress_end(&meter);
    return ok;
}

bool time_replays(const program_entry *p, const roster *r, size_t rounds, replay_time *times,
                  problem *why) {
    word_list traces = traces_of(p);
    bool is_replayable = traces.count > 0 && traces.count <= MOST_PROCESSES, ok = true;
    for (size_t i = 0; ok && is_replayable && i < traces.count; i++) {
        workload load = {.name = p->name};
        ok = workload_load(traces.items[i], &load.t, why) &&
             (load.t.totals.ops == 0 || add_replay(r, &load, rounds, times, why));
        trace_free(&load.t);
    }
    if (!is_replayable) {
        tell_user("%s gets no prediction: it %s", p->name,
                  traces.count ? "has too many processes to replay" : "could not be recorded");
        for (size_t i = 0; i < r->subject_count; i++) times[i].warm = times[i].cold = (double)NAN;
    }
    free_list(traces.items);
    return ok;
}
