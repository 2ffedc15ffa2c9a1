/* Names what each row was measured on. A run may put one workload through several stages, and rows
 * that were measured under different conditions must not land in the same place of a figure. */
#include "harness/report/saved_run.h"

#include "harness/job.h"
#include "harness/report/figure.h"
#include "harness/report/text.h"
#include "support/files.h"
#include "support/memory.h"
#include "support/numbers.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

/* One stage's rows for one workload. */
typedef struct {
    const char *stage, *workload;
    word_list allocators;
    double least_capacity, most_capacity;
    char *name;
} batch;

static size_t batch_of_row(batch *batches, size_t *count, const table *rows, size_t row) {
    const char *stage = table_text(rows, row, "stage");
    const char *workload = table_text(rows, row, "workload");
    for (size_t i = *count; i-- > 0;) {
        if (!strcmp(batches[i].stage, stage) && !strcmp(batches[i].workload, workload)) return i;
    }
    batches[*count] = (batch){stage, workload, {0}, (double)NAN, (double)NAN, NULL};
    return (*count)++;
}

static void note_row(batch *b, const table *rows, size_t row) {
    word_number(&b->allocators, table_text(rows, row, "allocator"));
    double capacity = table_real(rows, row, "capacity");
    b->least_capacity = fmin(b->least_capacity, capacity);
    b->most_capacity = fmax(b->most_capacity, capacity);
}

static bool share_an_allocator(const batch *a, const batch *b) {
    for (size_t i = 0; i < a->allocators.count; i++) {
        if (find_word(&b->allocators, a->allocators.items[i]) < b->allocators.count) return true;
    }
    return false;
}

static char *name_batch(const batch *b, const batch *earlier, size_t earlier_count) {
    bool is_tight = b->least_capacity == b->most_capacity && b->most_capacity >= 0 &&
                    b->most_capacity < (double)default_conditions().capacity;
    char *name = is_tight ? format_text("%s in %s", b->workload,
                                        bytes_in_words((uint64_t)b->most_capacity).text)
                          : copy_text(b->workload);
    for (size_t i = 0; i < earlier_count; i++) {
        if (strcmp(earlier[i].name, name) != 0 || !share_an_allocator(b, &earlier[i])) continue;
        char *longer = format_text("%s (stage %s)", name, b->stage);
        free(name);
        return longer;
    }
    return name;
}

char **scenarios_of(const table *rows) {
    batch *batches = new_array(rows->row_count, sizeof *batches);
    size_t count = 0;
    for (size_t row = 0; row < rows->row_count; row++) {
        note_row(&batches[batch_of_row(batches, &count, rows, row)], rows, row);
    }
    for (size_t i = 0; i < count; i++) batches[i].name = name_batch(&batches[i], batches, i);

    char **scenarios = new_array(rows->row_count + 1, sizeof *scenarios);
    for (size_t row = 0; row < rows->row_count; row++) {
        scenarios[row] = copy_text(batches[batch_of_row(batches, &count, rows, row)].name);
    }
    for (size_t i = 0; i < count; i++) {
        free_list(batches[i].allocators.items);
        free(batches[i].name);
    }
    free(batches);
    return scenarios;
}

void set_sweep(table *rows, const table *csv, size_t row, const char *name) {
    const char *first = table_text(csv, 0, "stage");
    const char *last = table_text(csv, csv->row_count - 1, "stage");
    char *staged = format_text("%s, stage %s", name, table_text(csv, row, "stage"));
    table_set_text(rows, "sweep", strcmp(first, last) == 0 ? name : staged);
    free(staged);
}
