#include "harness/swap/sweep.h"

#include "harness/swap/report.h"
#include "support/memory.h"
#include "support/numbers.h"

#include <inttypes.h>
#include <stdlib.h>
#include <string.h>

/* These limits keep the clock from overflowing. */
enum { MOST_JOBS = 1000, LONGEST_STREAM = 100000, MOST_BURSTS = 1000, MOST_MODELS = 10000 };
#define LONGEST_MILLISECONDS 1e6

bool read_choice(const invocation *call, const argument *given, const char *const *names,
                 unsigned *choice, problem *why) {
    for (*choice = 0; names[*choice]; ++*choice) {
        if (strcmp(names[*choice], given->value) == 0) return true;
    }
    problem_describe(why, "--%s cannot be '%s'; it is one of", given->name, given->value);
    for (; *names; names++) problem_describe(why, "%s %s", why->text, *names);
    return blame_argument(call, given, why);
}

static bool read_time(const invocation *call, const char *name, double least, uint64_t *time,
                      problem *why) {
    double milliseconds = (double)*time / MILLISECOND;
    if (!flag_real(call, name, least, LONGEST_MILLISECONDS, &milliseconds, why)) return false;
    *time = (uint64_t)(milliseconds * MILLISECOND + 0.5);
    return true;
}

static bool read_count(const invocation *call, const char *name, uint64_t least, uint64_t most,
                       uint32_t *count, problem *why) {
    uint64_t wide = *count;
    if (!flag_count(call, name, least, most, &wide, why)) return false;
    *count = (uint32_t)wide;
    return true;
}

static bool read_rate(const invocation *call, uint64_t *rate, problem *why) {
    const argument *given = last_argument(call, "swap-rate");
    if (!given || (parse_bytes(given->value, rate) && *rate >= 64 * KIB)) return true;
    problem_describe(why, "--swap-rate takes bytes from 64K up, not '%s'", given->value);
    return blame_argument(call, given, why);
}

static bool read_partitions(const invocation *call, uint64_t *sizes, problem *why) {
    const argument *given = last_argument(call, "partitions");
    if (!given) return true;
    char *list = copy_text(given->value), *rest = list;
    bool ok = true;
    for (size_t i = 0; ok && rest; i++) {
        ok = i < MOST_PARTITIONS && parse_bytes(strsep(&rest, ","), &sizes[i]) && sizes[i] > 0;
    }
    free(list);
    if (ok) return true;
    problem_describe(why, "--partitions takes up to %d sizes, such as 64K,64K,256K, not '%s'",
                     MOST_PARTITIONS, given->value);
    return blame_argument(call, given, why);
}

static bool read_shared_settings(const invocation *call, swap_model *model, problem *why) {
    return flag_count(call, "seed", 0, UINT64_MAX, &model->seed, why) &&
           read_count(call, "stream", 2, LONGEST_STREAM, &model->stream, why) &&
           read_count(call, "bursts", 1, MOST_BURSTS, &model->bursts, why) &&
           read_count(call, "patience", 0, LONGEST_STREAM, &model->patience, why) &&
           read_time(call, "arrival", 0.001, &model->arrival, why) &&
           read_time(call, "burst", 0.001, &model->burst, why) &&
           read_time(call, "io", 0, &model->io_wait, why) &&
           read_time(call, "quantum", 0.001, &model->quantum, why) &&
           read_time(call, "swap-latency", 0, &model->swap_latency, why) &&
           read_rate(call, &model->swap_bytes_per_second, why) &&
           read_partitions(call, model->partitions, why);
}

typedef void setter(swap_model *model, unsigned value);

static void set_admission(swap_model *model, unsigned value) {
    model->admission = (admission_policy)value;
}

static void set_swap(swap_model *model, unsigned value) {
    model->swap = (swap_policy)value;
}

static void set_quanta(swap_model *model, unsigned value) {
    model->quanta = (quantum_rule)value;
}

static void set_blocking(swap_model *model, unsigned value) {
    model->is_independent = value;
}

static void set_times(swap_model *model, unsigned value) {
    model->has_fixed_times = value;
}

static void set_jobs(swap_model *model, unsigned value) {
    model->present = value;
}

/* Replaces each model by one for each of the values. */
static bool multiply(swap_sweep *sweep, setter *set, const unsigned *values, size_t count,
                     problem *why) {
    if (count == 0) return true;
    if (sweep->count * count > MOST_MODELS) {
        return refuse(why, "that makes more than %d simulations", MOST_MODELS);
    }
    swap_model *models = new_array(sweep->count * count, sizeof(swap_model));
    for (size_t i = 0; i < sweep->count * count; i++) {
        models[i] = sweep->models[i / count];
        set(&models[i], values[i % count]);
    }
    free(sweep->models);
    *sweep = (swap_sweep){models, sweep->count * count};
    return true;
}

static bool sweep_choices(const invocation *call, const char *name, const char *const *names,
                          setter *set, swap_sweep *sweep, problem *why) {
    size_t count = argument_count(call, name);
    unsigned *choices = new_array(count, sizeof(unsigned));
    bool ok = true;
    for (size_t i = 0; ok && i < count; i++) {
        ok = read_choice(call, argument_at(call, name, i), names, &choices[i], why);
    }
    ok = ok && multiply(sweep, set, choices, count, why);
    free(choices);
    return ok;
}

/* "5" or "1-10". */
static bool mark_range(const char *text, uint64_t most, bool *is_wanted) {
    char *first = copy_text(text), *last = first;
    strsep(&last, "-");
    uint64_t low = 0, high = 0;
    bool ok = parse_count(first, &low) && parse_count(last ? last : first, &high) && 1 <= low &&
              low <= high && high <= most;
    while (ok && low <= high) is_wanted[low++] = true;
    free(first);
    return ok;
}

static bool sweep_jobs(const invocation *call, swap_sweep *sweep, problem *why) {
    const argument *given = last_argument(call, "jobs");
    if (sweep->models[0].arrival) {
        if (!given) return true;
        problem_describe(why, "--jobs and --arrival are two ways for jobs to come; give one");
        return blame_argument(call, given, why);
    }
    uint64_t most = smaller_of(MOST_JOBS, sweep->models[0].stream);
    bool is_wanted[MOST_JOBS + 1] = {0};
    if (!given) memset(is_wanted + 1, true, smaller_of(10, most));
    for (size_t i = 0; (given = argument_at(call, "jobs", i)); i++) {
        if (mark_range(given->value, most, is_wanted)) continue;
        problem_describe(why, "--jobs takes N or FIRST-LAST, from 1 to %" PRIu64 ", not '%s'", most,
                         given->value);
        return blame_argument(call, given, why);
    }
    unsigned values[MOST_JOBS];
    size_t count = 0;
    for (unsigned jobs = 1; jobs <= most; jobs++) {
        if (is_wanted[jobs]) values[count++] = jobs;
    }
    return multiply(sweep, set_jobs, values, count, why);
}

bool swap_sweep_read(const invocation *call, swap_sweep *sweep, problem *why) {
    *sweep = (swap_sweep){new_array(1, sizeof(swap_model)), 1};
    sweep->models[0] = swap_default_model();
    return read_shared_settings(call, sweep->models, why) &&
           sweep_choices(call, "admission", admission_names, set_admission, sweep, why) &&
           sweep_choices(call, "swap", swap_names, set_swap, sweep, why) &&
           sweep_choices(call, "quanta", quantum_rule_names, set_quanta, sweep, why) &&
           sweep_choices(call, "blocking", blocking_names, set_blocking, sweep, why) &&
           sweep_choices(call, "times", times_names, set_times, sweep, why) &&
           sweep_jobs(call, sweep, why);
}
