#include "harness/course_mean.h"

#include "support/files.h"

#include <math.h>
#include <string.h>

/* In the drivers that give these numbers a meaning, they are codes and not factors. */
enum { COUNTS_FOR_NOTHING, COUNTS_FOR_ALL, COUNTS_FOR_SPACE, COUNTS_FOR_SPEED };

bool is_a_course_set(const roster *r) {
    size_t reps = 0;
    for (size_t i = 0; i < r->workload_count; i++) reps += has_suffix(r->workloads[i].name, ".rep");
    return r->has_folder || reps > 1;
}

static bool weights_are_codes(const table *scores) {
    for (size_t row = 0; row < scores->row_count; row++) {
        double weight = table_real(scores, row, "weight");
        if (weight != floor(weight) || weight > COUNTS_FOR_SPEED) return false;
    }
    return true;
}

static double utilization_of(const table *cells, const subject *who, const workload *load) {
    for (size_t row = 0; row < cells->row_count; row++) {
        if (strcmp(table_text(cells, row, "allocator"), who->label) == 0 &&
            strcmp(table_text(cells, row, "workload"), load->name) == 0) {
            return table_real(cells, row, "utilization");
        }
    }
    return (double)NAN;
}

table course_scores(const roster *r, const table *cells) {
    table scores = table_new("allocator,weight,utilization");
    for (const subject *who = r->subjects; who < r->subjects + r->subject_count; who++) {
        for (size_t i = 0; subject_has_arena(who) && i < r->workload_count; i++) {
            const workload *load = &r->workloads[i];
            bool is_for_another = load->opponent && load->opponent != who;
            table_add_row(&scores);
            table_set_text(&scores, "allocator", who->label);
            table_set_figure(&scores, "weight", "%.17g", is_for_another ? 0 : load->t.weight);
            table_set_real(&scores, "utilization", utilization_of(cells, who, load), 6);
        }
    }
    return scores;
}

typedef struct {
    double value; /* NAN if a trace that counts was not completed */
    size_t counted, traces;
} mean;

static bool is_score_of(const table *scores, size_t row, const char *label) {
    return strcmp(table_text(scores, row, "allocator"), label) == 0;
}

static mean mean_of(const table *scores, const char *label, bool by_codes) {
    double sum = 0, weights = 0;
    size_t counted = 0, traces = 0;
    for (size_t row = 0; row < scores->row_count; row++) {
        if (!is_score_of(scores, row, label)) continue;
        traces++;
        double weight = table_real(scores, row, "weight");
        if (by_codes) weight = weight == COUNTS_FOR_ALL || weight == COUNTS_FOR_SPACE;
        if (weight == 0) continue;
        sum += weight * table_real(scores, row, "utilization");
        weights += weight;
        counted++;
    }
    return (mean){counted ? sum / weights : (double)NAN, counted, traces};
}

table course_means(const table *scores) {
    table means = table_new("allocator,mean_utilization,traces_counted,traces,mean_by_factors");
    for (size_t row = 0; row < scores->row_count; row++) {
        const char *label = table_text(scores, row, "allocator");
        size_t first = 0;
        while (!is_score_of(scores, first, label)) first++;
        if (first < row) continue;
        mean course = mean_of(scores, label, weights_are_codes(scores));
        table_add_row(&means);
        table_set_text(&means, "allocator", label);
        table_set_real(&means, "mean_utilization", course.value, 6);
        table_set_count(&means, "traces_counted", course.counted);
        table_set_count(&means, "traces", course.traces);
        table_set_real(&means, "mean_by_factors", mean_of(scores, label, false).value, 6);
    }
    return means;
}

void print_course_means(const table *means, FILE *out) {
    for (size_t row = 0; row < means->row_count; row++) {
        double course = table_real(means, row, "mean_utilization");
        double by_factors = table_real(means, row, "mean_by_factors");
        const char *counted = table_text(means, row, "traces_counted");
        fprintf(out, "%s%s: ", row ? "" : "\n", table_text(means, row, "allocator"));
        if (isnan(course)) {
            fprintf(out, "no weighted mean utilization: %s",
                    strcmp(counted, "0") ? "it failed a trace that counts" : "no trace counts");
        } else {
            fprintf(out, "weighted mean utilization %.3f (%.1f%%), over %s of %s traces", course,
                    100 * course, counted, table_text(means, row, "traces"));
        }
        if (!isnan(by_factors) && by_factors != course) {
            fprintf(out, "; %.3f if the weights are factors", by_factors);
        }
        fputc('\n', out);
    }
}
