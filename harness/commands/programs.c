/* heaplab programs: whole programs on each allocator, timed by hyperfine. */
#include "harness/benchmark.h"
#include "harness/exec/hosting.h"
#include "harness/hyperfine.h"
#include "harness/part.h"
#include "harness/programs/race.h"
#include "harness/run_folder.h"
#include "support/memory.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

typedef struct {
    program_entry *items;
    size_t count;
} program_list;

static bool is_name_new(const program_list *all, problem *why) {
    const char *name = all->items[all->count - 1].name;
    for (size_t i = 0; i + 1 < all->count; i++) {
        if (strcmp(all->items[i].name, name) == 0) return refuse(why, "%s is named twice", name);
    }
    return true;
}

static bool read_programs(const invocation *call, program_list *all, problem *why) {
    all->items = new_array(call->count, sizeof(program_entry));
    for (const argument *given = call->arguments; given < call->arguments + call->count; given++) {
        bool is_shipped = strcmp(given->name, "program") == 0;
        if (!is_shipped && strcmp(given->name, "command") != 0) continue;
        program_entry *p = &all->items[all->count++];
        bool ok = (is_shipped ? find_shipped_program : read_user_command)(p, given->value, why);
        if (!ok || !is_name_new(all, why)) return blame_argument(call, given, why);
    }
    return all->count > 0 || require_arguments(call, "program", 1, SIZE_MAX, why);
}

/* glibc sets the standard, so it runs even if it is not named. */
static bool enter_glibc(roster *r, race_meeting *m, problem *why) {
    m->entrants = r;
    m->named = r->subject_count;
    while (m->glibc < m->named && strcmp(r->subjects[m->glibc].label, REFERENCE_ALLOCATOR) != 0) {
        m->glibc++;
    }
    if (m->glibc < m->named) return true;
    size_t capacity = m->named;
    r->subjects = grow_array(r->subjects, &capacity, m->named + 1, sizeof(subject));
    return subject_open(&r->subjects[r->subject_count++], REFERENCE_ALLOCATOR, why);
}

static void print_summary(const table *cells) {
    table shown = table_new(
        "program,allocator,status,ms,vs glibc,95% interval,predicted,peak MiB,page faults,note");
    for (size_t row = 0; row < cells->row_count; row++) {
        table_add_row(&shown);
        table_set_text(&shown, "program", table_text(cells, row, "workload"));
        table_set_text(&shown, "allocator", table_text(cells, row, "allocator"));
        table_set_text(&shown, "status", table_text(cells, row, "status"));
        table_set_real(&shown, "ms", table_real(cells, row, "process_ms"), 1);
        table_set_real(&shown, "vs glibc", table_real(cells, row, "time_vs_glibc"), 2);
        double low = table_real(cells, row, "time_vs_glibc_low");
        double high = table_real(cells, row, "time_vs_glibc_high");
        if (isfinite(low)) table_set_figure(&shown, "95% interval", "%.2f to %.2f", low, high);
        table_set_real(&shown, "predicted", table_real(cells, row, "predicted_vs_glibc"), 2);
        table_set_real(&shown, "peak MiB", table_real(cells, row, "peak_rss") / (double)MIB, 1);
        table_set_real(&shown, "page faults", table_real(cells, row, "page_faults"), 0);
        table_set_text(&shown, "note", table_text(cells, row, "detail"));
    }
    table_print_aligned(&shown, stdout);
    table_free(&shown);
}

/* If one program is refused, the results of those before it are still given. */
static bool race_all(const invocation *call, race_meeting *m, program_list *all, problem *why) {
    size_t turns = all->count * m->rounds * m->entrants->subject_count;
    m->meter = progress_begin("timing programs", (double)turns);
    bool ok = true;
    for (program_entry *p = all->items; ok && p < all->items + all->count; p++) {
        ok = prepare_program(p, why) && race_program(m, p, why);
        if (p->is_shipped) run_note_tool(call->run, p->words.items[0]);
    }
    progress_end(&m->meter);
    if (m->cells.row_count == 0) return ok;
    if (flag_is_set(call, "csv")) {
        table_print_csv(&m->cells, stdout);
    } else if (!call->suite_path) {
        print_summary(&m->cells);
    }
    run_note_tool(call->run, "hyperfine");
    return run_save(call->run, "programs", &m->cells, why) &&
           run_save(call->run, "program_samples", &m->samples, why) && ok;
}

static void offer_programs(const invocation *call, const race_meeting *m, const program_list *all) {
    for (const program_entry *p = all->items; p < all->items + all->count; p++) {
        run_note_program(call->run, p->words.items[0]);
        offer_part(call,
                   (part_offer){
                       .name = p->name,
                       .subjects = m->entrants->subjects,
                       .subject_count = m->named,
                       .own = {{"program", p->is_shipped ? p->name : NULL}, {"command", p->line}},
                       .timed_with = p->name,
                       .rounds = m->rounds,
                   });
    }
}

static int execute(const invocation *call, problem *why) {
    uint64_t rounds = 9;
    if (!require_arguments(call, "allocator", 1, SIZE_MAX, why) || !require_hyperfine(why) ||
        !flag_count(call, "rounds", 1, MOST_ROUNDS, &rounds, why)) {
        return EXIT_BAD_INPUT;
    }
    race_meeting m = {.rounds = rounds,
                      .compares_output = !flag_is_set(call, "any-output"),
                      .replays = !flag_is_set(call, "no-replay"),
                      .cells = table_new(PROGRAM_COLUMNS),
                      .samples = table_new(PROGRAM_SAMPLE_COLUMNS)};
    roster r = {0};
    program_list all = {0};
    bool ok = read_programs(call, &all, why) && roster_open(&r, call, why) &&
              program_capacity(call, r.capacity, &m.capacity, why) && enter_glibc(&r, &m, why) &&
              (call->is_rehearsal || race_all(call, &m, &all, why));
    if (ok) offer_programs(call, &m, &all);
    for (size_t i = 0; i < all.count; i++) program_entry_free(&all.items[i]);
    free(all.items);
    roster_close(&r);
    table_free(&m.cells);
    table_free(&m.samples);
    return exit_status(ok, m.has_finding);
}

const command programs_command = {
    .name = "programs",
    .usage = "-a ALLOCATOR... [--command LINE]... [--csv] [-o RUN] [PROGRAM...]",
    .summary = "Time whole programs on each allocator, with hyperfine.",
    .details = "A PROGRAM is the one behind the shipped trace of that name. A run counts only if\n"
               "it exits with 0 and prints what it does on glibc. \"predicted\" is what replaying\n"
               "the program's trace would lead one to expect for \"vs glibc\".",
    .example =
        "heaplab programs -a tlsf -a system:jemalloc lua --command 'list: ls -lR /usr/include'",
    .flags =
        (const flag[]){
            ALLOCATOR_FLAG,
            {"command", 'c', "LINE", "\"[NAME:] PROGRAM ARGUMENTS\", with no shell; repeat it"},
            {"rounds", 0, "N", "timed runs per cell (default 9)"},
            {"timeout", 0, "SECONDS", "for one run (default: 30 times glibc's, and at least 10)"},
            PROGRAM_CAPACITY_FLAG,
            {"any-output", 0, NULL, "for output that varies: go by the exit status alone"},
            {"no-replay", 0, NULL, "make no predictions"},
            CSV_FLAG,
            RUN_FOLDER_FLAG,
            {0},
        },
    .operand = "program",
    .is_stage = true,
    .execute = execute,
};
