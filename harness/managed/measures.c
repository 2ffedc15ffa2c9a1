#include "harness/managed/measures.h"

#include "support/memory.h"
#include "support/numbers.h"

#include <math.h>
#include <stdlib.h>

/* One interruption of the process would pass for the longest pause, so of several replays the least
 * disturbed is kept. */
static bool time_pauses(heat *h, cell *c, uint64_t warm_bytes, size_t replays,
                        collecting_data *best, problem *why) {
    collecting_data *next = new_array(1, sizeof *next);
    bool ok = true;
    for (size_t i = 0; ok && i < replays; i++) {
        *next = (collecting_data){.warm_bytes = warm_bytes};
        ok = heat_timed_pass(h, c, &collecting_pass, next, sizeof *next, why);
        if (i == 0 || next->pauses.longest_ns < best->pauses.longest_ns) *best = *next;
    }
    free(next);
    return ok;
}

size_t collecting_replays(size_t rounds) {
    return smaller_of(larger_of(rounds, 1), 3);
}

bool meter_collections(heat *h, size_t count, const space_reading *space, size_t rounds,
                       collecting_data *data, problem *why) {
    if (rounds == 0) return heat_pass(h, count, &collecting_pass, data, sizeof *data, why);
    size_t replays = collecting_replays(rounds);
    for (size_t i = 0; i < count; i++) {
        if (!time_pauses(h, &h->cells[i], space[i].peak_extent, replays, &data[i], why))
            return false;
    }
    return true;
}

/* Work that a heap did not do in any of its collections is work that it does not have. */
static void set_work_count(table *rows, const char *column, uint64_t bytes) {
    if (bytes > 0) table_set_count(rows, column, bytes);
}

void set_collection_work(table *rows, const cell *c, const collecting_data *data,
                         const verify_data *verified) {
    table_set_count(rows, "collections", data->collections);
    table_set_count(rows, "full_collections", data->full_collections);
    table_set_count(rows, "pauses", data->pauses.count);
    set_work_count(rows, "bytes_marked", data->marked);
    set_work_count(rows, "bytes_copied", data->copied);
    set_work_count(rows, "bytes_swept", data->swept);
    if (c->who->facts.has_walk)
        table_set_count(rows, "garbage_retained", verified->garbage_retained);
}

void set_pauses(table *rows, const collecting_data *data) {
    table_set_real(rows, "pause_p50_ns", pauses_quantile(&data->pauses, 0.5), 0);
    table_set_real(rows, "pause_p99_ns", pauses_quantile(&data->pauses, 0.99), 0);
    table_set_real(rows, "pause_max_ns", pauses_quantile(&data->pauses, 1), 0);
    table_set_real(rows, "paused_share", (double)data->pauses.total_ns / (double)data->replay_ns,
                   4);
}

static void add_quantile(table *rows, const cell *c, const pause_log *log, double share) {
    add_cell_row(rows, c);
    table_set_real(rows, "share", share, 5);
    table_set_real(rows, "pause_ns", pauses_quantile(log, share), 0);
}

void add_pause_distribution(table *rows, const cell *c, const pause_log *log) {
    enum { STEPS = 50 };
    static const double tail[] = {0.99, 0.999, 0.9999, 0.99999, 1};
    if (log->count == 0) return;
    for (int step = 0; step < STEPS; step++) add_quantile(rows, c, log, (double)step / STEPS);
    for (size_t i = 0; i < LENGTH_OF(tail); i++) add_quantile(rows, c, log, tail[i]);
}

static void show_bytes(table *shown, const char *column, double bytes) {
    if (isfinite(bytes))
        table_set_figure(shown, column, "%s", bytes_in_words((uint64_t)bytes).text);
}

void print_collections(const table *cells) {
    table shown = table_new("workload,allocator,collections,marked,copied,garbage kept,pauses,"
                            "median us,99% us,longest us");
    for (size_t row = 0; row < cells->row_count; row++) {
        if (!*table_text(cells, row, "collections")) continue;
        table_add_row(&shown);
        table_set_text(&shown, "workload", table_text(cells, row, "workload"));
        table_set_text(&shown, "allocator", table_text(cells, row, "allocator"));
        table_set_real(&shown, "collections", table_real(cells, row, "collections"), 0);
        show_bytes(&shown, "marked", table_real(cells, row, "bytes_marked"));
        show_bytes(&shown, "copied", table_real(cells, row, "bytes_copied"));
        show_bytes(&shown, "garbage kept", table_real(cells, row, "garbage_retained"));
        table_set_real(&shown, "pauses", table_real(cells, row, "pauses"), 0);
        table_set_real(&shown, "median us", table_real(cells, row, "pause_p50_ns") / 1e3, 2);
        table_set_real(&shown, "99% us", table_real(cells, row, "pause_p99_ns") / 1e3, 2);
        table_set_real(&shown, "longest us", table_real(cells, row, "pause_max_ns") / 1e3, 2);
    }
    if (shown.row_count > 0) {
        putchar('\n');
        table_print_aligned(&shown, stdout);
    }
    table_free(&shown);
}
