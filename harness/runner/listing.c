#include "harness/runner/listing.h"

#include "support/memory.h"

static void add_cell(table *rows, const journal *j, const budget *b, size_t index,
                     const char *allocator) {
    const json_t *part = j->parts[index].plan;
    size_t rounds = budgeted_rounds(b, part);
    double seconds = budgeted_fuzzing_seconds(b, part);
    table_add_row(rows);
    table_set_count(rows, "part", index + 1);
    table_set_count(rows, "stage", count_at(part, "stage"));
    table_set_text(rows, "command", text_at(stage_of_part(j->agenda, part), "command"));
    table_set_text(rows, "allocator", allocator);
    if (seconds == 0) table_set_text(rows, "workload", text_at(part, "name"));
    table_set_text(rows, "timed", part_is_timed(part) ? "yes" : "no");
    if (rounds > 0) table_set_count(rows, "rounds", rounds);
    if (seconds > 0) table_set_figure(rows, "seconds", "%g", seconds);
}

void list_missing_cells(const journal *j, const budget *b, bool as_csv) {
    table rows = table_new("part,stage,command,allocator,workload,timed,rounds,seconds");
    for (size_t i = 0; i < j->count; i++) {
        const json_t *allocators = json_object_get(j->parts[i].plan, "allocators");
        size_t count = is_missing(&j->parts[i]) ? larger_of(json_array_size(allocators), 1) : 0;
        for (size_t k = 0; k < count; k++) {
            add_cell(&rows, j, b, i, json_string_value(json_array_get(allocators, k)));
        }
    }
    table_print(&rows, as_csv);
    fflush(stdout);
    tell_user("nothing was run; cells: %zu; parts: %zu", rows.row_count, tally_parts(j).missing);
    table_free(&rows);
}
