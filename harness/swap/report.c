#include "harness/swap/report.h"

#include "support/memory.h"

#include <inttypes.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

const char *const admission_names[] = {"fcfs",          "skip",          "aging",
                                       "any-partition", "own-partition", NULL};
const char *const swap_names[] = {"none", "blocked", "preempted", NULL};
const char *const quantum_rule_names[] = {"doubling", "linear", NULL};
const char *const blocking_names[] = {"queued", "independent", NULL};
const char *const times_names[] = {"exponential", "fixed", NULL};

/* Every table starts with these. */
#define SETTING_COLUMNS                                                                            \
    "allocator,workload,capacity,admission,swap,quanta,blocking,times,arrival_ms,stream,bursts,"   \
    "burst_ms,io_ms,quantum_ms,patience,partitions,swap_latency_ms,swap_rate,seed,jobs,"
#define LAST_SETTING "jobs"

swap_report swap_report_new(void) {
    return (swap_report){
        table_new(SETTING_COLUMNS "status,cpu_use,cpu_if_independent,memory_use,resident_jobs,"
                                  "disk_use,jobs_per_second,mean_wait_ms,longest_wait_ms,swaps,"
                                  "detail"),
        table_new(SETTING_COLUMNS "size_up_to,count,mean_wait_ms,longest_wait_ms,swaps"),
        table_new(SETTING_COLUMNS "quanta_up_to,count,mean_quanta,turns_per_burst,swaps_per_burst"),
    };
}

void swap_report_free(swap_report *report) {
    table_free(&report->overall);
    table_free(&report->by_size);
    table_free(&report->by_burst);
}

static void set_time_setting(table *rows, const char *column, uint64_t time) {
    table_set_figure(rows, column, "%.10g", (double)time / MILLISECOND);
}

static void set_partitions(table *rows, const uint64_t *sizes) {
    char text[MOST_PARTITIONS * 24] = "";
    for (size_t i = 0, at = 0; i < MOST_PARTITIONS && sizes[i]; i++) {
        at += (size_t)snprintf(text + at, sizeof text - at, "%s%" PRIu64, i ? "," : "", sizes[i]);
    }
    table_set_text(rows, "partitions", text);
}

static void add_settings_row(table *rows, const cell *c, const swap_model *model) {
    add_cell_row(rows, c);
    table_set_text(rows, "admission", admission_names[model->admission]);
    table_set_text(rows, "swap", swap_names[model->swap]);
    table_set_text(rows, "quanta", quantum_rule_names[model->quanta]);
    table_set_text(rows, "blocking", blocking_names[model->is_independent]);
    table_set_text(rows, "times", times_names[model->has_fixed_times]);
    if (model->arrival) set_time_setting(rows, "arrival_ms", model->arrival);
    if (!model->arrival) table_set_count(rows, "jobs", model->present);
    table_set_count(rows, "stream", model->stream);
    table_set_count(rows, "bursts", model->bursts);
    set_time_setting(rows, "burst_ms", model->burst);
    set_time_setting(rows, "io_ms", model->io_wait);
    set_time_setting(rows, "quantum_ms", model->quantum);
    table_set_count(rows, "patience", model->patience);
    set_partitions(rows, model->partitions);
    set_time_setting(rows, "swap_latency_ms", model->swap_latency);
    table_set_count(rows, "swap_rate", model->swap_bytes_per_second);
    table_set_count(rows, "seed", model->seed);
}

static void set_waits(table *rows, size_class jobs) {
    table_set_real(rows, "mean_wait_ms", jobs.total_wait / (double)jobs.jobs / MILLISECOND, 1);
    table_set_real(rows, "longest_wait_ms", (double)jobs.longest_wait / MILLISECOND, 1);
    table_set_count(rows, "swaps", jobs.swap_outs);
}

static void set_use(table *rows, const swap_model *model, const swap_result *result) {
    double blocked_share = (double)model->io_wait / (double)(model->io_wait + model->burst);
    table_set_real(rows, "cpu_use", result->cpu_use, 4);
    if (!model->arrival) {
        table_set_real(rows, "cpu_if_independent", 1 - pow(blocked_share, model->present), 4);
    }
    table_set_real(rows, "memory_use", result->memory_use, 4);
    table_set_real(rows, "resident_jobs", result->resident_jobs, 2);
    table_set_real(rows, "disk_use", result->disk_use, 4);
    table_set_real(rows, "jobs_per_second", result->jobs_per_second, 4);
    set_waits(rows, result->all_jobs);
}

static void set_bursts(table *rows, burst_class bursts, uint64_t quantum) {
    double count = (double)bursts.bursts;
    table_set_count(rows, "count", bursts.bursts);
    table_set_real(rows, "mean_quanta", bursts.total_length / (double)quantum / count, 2);
    table_set_real(rows, "turns_per_burst", (double)bursts.turns / count, 3);
    table_set_real(rows, "swaps_per_burst", (double)bursts.swap_ins / count, 3);
}

void swap_report_add(swap_report *report, const cell *c, const swap_model *model,
                     const swap_result *result) {
    add_settings_row(&report->overall, c, model);
    table_set_text(&report->overall, "status", status_name(c->status));
    table_set_text(&report->overall, "detail", c->detail);
    if (c->status != STATUS_OK) return;

    set_use(&report->overall, model, result);
    for (unsigned k = 0; k < SIZE_CLASSES; k++) {
        if (result->by_size[k].jobs == 0) continue;
        add_settings_row(&report->by_size, c, model);
        table_set_count(&report->by_size, "size_up_to", UINT64_C(1) << k);
        table_set_count(&report->by_size, "count", result->by_size[k].jobs);
        set_waits(&report->by_size, result->by_size[k]);
    }
    for (unsigned k = 0; k < BURST_CLASSES; k++) {
        if (result->by_burst[k].bursts == 0) continue;
        add_settings_row(&report->by_burst, c, model);
        table_set_count(&report->by_burst, "quanta_up_to", UINT64_C(1) << k);
        set_bursts(&report->by_burst, result->by_burst[k], model->quantum);
    }
}

static bool varies(const table *rows, const char *column) {
    for (size_t row = 1; row < rows->row_count; row++) {
        if (strcmp(table_text(rows, row, column), table_text(rows, 0, column)) != 0) return true;
    }
    return false;
}

static char *columns_worth_showing(const table *rows) {
    char *header = copy_text(rows->columns[0]);
    bool is_setting = true;
    for (char **column = rows->columns + 1; *column; column++) {
        is_setting &= strcmp(*column, LAST_SETTING) != 0;
        if (!varies(rows, *column) && (is_setting || !*table_text(rows, 0, *column))) continue;
        char *longer = format_text("%s,%s", header, *column);
        free(header);
        header = longer;
    }
    return header;
}

void swap_report_print(const table *rows) {
    if (rows->row_count == 0) return;
    char *header = columns_worth_showing(rows);
    table shown = table_new(header);
    for (size_t row = 0; row < rows->row_count; row++) {
        table_add_row(&shown);
        for (char **column = shown.columns; *column; column++) {
            const char *text = table_text(rows, row, *column);
            if (isnan(table_real(rows, row, *column))) {
                table_set_text(&shown, *column, text);
            } else {
                table_set_figure(&shown, *column, "%s", text);
            }
        }
    }
    table_print_aligned(&shown, stdout);
    table_free(&shown);
    free(header);
}
