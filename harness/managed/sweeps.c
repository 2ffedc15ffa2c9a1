#include "harness/managed/sweeps.h"

#include "support/memory.h"
#include "workloads/generators/generator.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

static bool offers_whole_heap(const subject_facts *facts) {
    for (size_t i = 0; i < facts->option_count; i++) {
        const option_facts *option = &facts->options[i];
        if (strcmp(option->key, "heap") == 0 && strstr(option->values, "|whole")) return true;
    }
    return false;
}

static bool has_chosen_heap(const char *options) {
    return strncmp(options, "heap=", strlen("heap=")) == 0 || strstr(options, ",heap=");
}

static void append_text(char *text, size_t room, const char *separator, const char *more) {
    snprintf(text + strlen(text), room - strlen(text), "%s%s", separator, more);
}

void use_whole_heaps(roster *r) {
    for (subject *s = r->subjects; s < r->subjects + r->subject_count; s++) {
        if (!s->facts.is_managed || !offers_whole_heap(&s->facts) || has_chosen_heap(s->options)) {
            continue;
        }
        append_text(s->label, sizeof s->label, s->options[0] ? "," : ":", "heap=whole");
        append_text(s->options, sizeof s->options, s->options[0] ? "," : "", "heap=whole");
    }
}

static void append_at_point(table *rows, const table *more, const char *column, double point) {
    table_append_columns(rows, more);
    for (size_t row = 0; row < more->row_count; row++) {
        table_append_row(rows, more, row);
        table_set_figure(rows, column, "%.15g", point);
        if (!table_has_column(more, "time_vs_glibc")) continue;
        double glibc = table_real(more, row, "ns_per_op") / table_real(more, row, "time_vs_glibc");
        table_set_real(rows, "explicit_ns_per_op", glibc, 2);
    }
}

static benchmark_results results_by(const char *column) {
    benchmark_results results = {table_new(column), table_new(column), table_new(column), false};
    table_add_column(&results.cells, "explicit_ns_per_op");
    return results;
}

static bool measure_point(const roster *at_point, size_t rounds, double point,
                          benchmark_results *results, problem *why) {
    const char *column = results->cells.columns[0];
    benchmark_results measured;
    bool ok = benchmark_run(at_point, rounds, &measured, why);
    append_at_point(&results->cells, &measured.cells, column, point);
    append_at_point(&results->samples, &measured.samples, column, point);
    append_at_point(&results->pauses, &measured.pauses, column, point);
    results->has_finding |= measured.has_finding;
    benchmark_free(&measured);
    return ok;
}

bool sweep_heap_multiple(const roster *r, sweep_plan sweep, benchmark_results *results,
                         problem *why) {
    *results = results_by("capacity_multiple");
    roster at_point = *r;
    for (size_t i = 0; i < sweep.point_count; i++) {
        at_point.capacity = (capacity_rule){.is_set = true, .multiple = sweep.points[i]};
        if (!measure_point(&at_point, sweep.rounds, sweep.points[i], results, why)) return false;
    }
    return true;
}

static char *survival_name(double rate, const char *options) {
    return format_text("survival:rate=%.15g%s%s", rate, *options ? "," : "", options);
}

static bool fix_capacity(capacity_rule *rule, const char *options, problem *why) {
    if (rule->is_set && rule->multiple == 0) return true;
    char *name = survival_name(1, options);
    trace fullest;
    bool is_made = generator_run(name, &fullest, why);
    double bytes = (rule->is_set ? rule->multiple : 3) * (double)fullest.totals.peak_live;
    *rule = (capacity_rule){.is_set = true, .bytes = (uint64_t)ceil(fmin(bytes, 0x1p63))};
    trace_free(&fullest);
    free(name);
    return is_made;
}

bool open_survival_workloads(roster *r, sweep_plan sweep, const char *options, problem *why) {
    free(r->workloads);
    r->workloads = new_array(sweep.point_count, sizeof(workload));
    for (size_t i = 0; i < sweep.point_count; i++) {
        workload *load = &r->workloads[r->workload_count++];
        load->name = load->own_name = survival_name(sweep.points[i], options);
        if (!generator_run(load->name, &load->t, why)) return false;
    }
    return fix_capacity(&r->capacity, options, why);
}

bool sweep_survival(const roster *r, sweep_plan sweep, benchmark_results *results, problem *why) {
    *results = results_by("survival_rate");
    roster at_point = *r;
    at_point.workload_count = 1;
    for (size_t i = 0; i < sweep.point_count; i++) {
        at_point.workloads = &r->workloads[i];
        if (!measure_point(&at_point, sweep.rounds, sweep.points[i], results, why)) return false;
    }
    return true;
}
