/* heaplab fuzz: search for the operations that break an allocator. */
#include "fuzz/campaign/campaign.h"
#include "harness/part.h"
#include "harness/roster.h"
#include "harness/run_folder.h"
#include "support/clock.h"
#include "support/files.h"

#include <ctype.h>
#include <stdlib.h>
#include <string.h>

#define DEFAULT_FOLDER "results/fuzz"
#define PART_FOLDER "folder" /* a suite's part sees no namesakes, so it is told its name */
#define COLUMNS                                                                                    \
    "allocator,engine,status,seconds,cpu_seconds,executions,ops_checked,edges_covered,"            \
    "lines_covered,lines,coverage,findings,detail"

typedef struct {
    subject who;
    const char *spec;
    char *name; /* of its folders */
    hash_set reported;
} entrant;

typedef struct {
    campaign_plan plan;
    unsigned chosen_engines; /* a bit for each */
    entrant *entrants;
    size_t entrant_count;
    table rows;
    bool has_finding;
} session;

static bool choose_engine(session *all, const char *name, problem *why) {
    for (unsigned i = 0; engines[i].name; i++) {
        if (strcmp(engines[i].name, name) != 0) continue;
        all->chosen_engines |= 1U << i;
        return require_tool("clang", "clang", why) &&
               require_tool(engines[i].tool, engines[i].package, why);
    }
    return refuse(why, "unknown engine '%s'; choose libfuzzer or afl", name);
}

static bool read_plan(const invocation *call, session *all, problem *why) {
    campaign_plan *plan = &all->plan;
    *plan = (campaign_plan){
        .seconds = 30,
        .seed = nanoseconds_now() % INT32_MAX,
        .avoids_huge = flag_is_set(call, "no-huge"),
        .keeps_going = flag_is_set(call, "keep-going"),
        .reports = flag_is_set(call, "csv") || call->suite_path ? stderr : stdout,
    };
    const argument *given;
    for (size_t i = 0; (given = argument_at(call, "engine", i)); i++) {
        if (!choose_engine(all, given->value, why)) return blame_argument(call, given, why);
    }
    return (all->chosen_engines || choose_engine(all, engines[0].name, why)) &&
           read_ignored(call, &plan->ignored, why) &&
           flag_real(call, "seconds", 0.01, 1e9, &plan->seconds, why) &&
           flag_count(call, "seed", 0, INT32_MAX, &plan->seed, why);
}

/* Named after the plug-in, whose corpus serves whatever its options. */
static char *name_for(const session *all, const entrant *e) {
    char name[64];
    snprintf(name, sizeof name, "%.60s", e->who.facts.name[0] ? e->who.facts.name : "unnamed");
    for (char *c = name; *c; c++) *c = isalnum((unsigned char)*c) || *c == '-' ? *c : '_';
    unsigned namesakes = 0;
    for (const entrant *other = all->entrants; other < e; other++) {
        namesakes += strcmp(other->who.facts.name, e->who.facts.name) == 0;
    }
    return namesakes ? format_text("%s-%u", name, namesakes + 1) : copy_text(name);
}

static bool open_entrant(const invocation *call, session *all, entrant *e, problem *why) {
    if (spec_is_system(e->spec)) {
        return refuse(why,
                      "%s: a system: allocator has one heap for a whole process and no arena, so "
                      "it cannot be made anew for each input; wrap it as a plug-in, or use check",
                      e->spec);
    }
    if (call->suite_path && !subject_open(&e->who, e->spec, why)) return false;
    run_note_subject(call->run, &e->who);
    if (!call->is_rehearsal &&
        !subject_open_as(&e->who, e->spec, build_for_fuzzing(all->plan.ignored), "", why)) {
        return false;
    }
    const char *given = flag_text(call, PART_FOLDER, NULL);
    e->name = given ? copy_text(given) : name_for(all, e);
    offer_part(call, (part_offer){.name = e->who.label,
                                  .subjects = &e->who,
                                  .subject_count = 1,
                                  .own = {{"allocator", e->spec}, {PART_FOLDER, e->name}},
                                  .cores = 1,
                                  .fuzzing_seconds = all->plan.seconds,
                                  .campaigns = (size_t)__builtin_popcount(all->chosen_engines)});
    return true;
}

static bool open_entrants(const invocation *call, session *all, problem *why) {
    all->entrants = new_array(argument_count(call, "allocator"), sizeof(entrant));
    for (const argument *named; (named = argument_at(call, "allocator", all->entrant_count));) {
        entrant *e = &all->entrants[all->entrant_count++];
        e->spec = named->value;
        if (!open_entrant(call, all, e, why)) return blame_argument(call, named, why);
    }
    return true;
}

static void add_row(table *rows, const campaign *run) {
    table_add_row(rows);
    table_set_text(rows, "allocator", run->who->label);
    table_set_text(rows, "engine", run->driver->name);
    table_set_text(rows, "status", status_name(run->status));
    table_set_real(rows, "seconds", run->seconds, 2);
    table_set_real(rows, "cpu_seconds", run->cpu_seconds, 2);
    table_set_count(rows, "executions", run->executions);
    table_set_count(rows, "ops_checked", run->ops_checked);
    const coverage *covered = &run->covered;
    if (covered->edges_taken > 0) table_set_count(rows, "edges_covered", covered->edges_taken);
    if (covered->lines > 0) {
        table_set_count(rows, "lines_covered", covered->lines_reached);
        table_set_count(rows, "lines", covered->lines);
        table_set_real(rows, "coverage", (double)covered->lines_reached / (double)covered->lines,
                       3);
    }
    table_set_count(rows, "findings", run->findings);
    table_set_text(rows, "detail", run->detail);
}

static bool fuzz_entrant(const invocation *call, session *all, entrant *e, problem *why) {
    const char *output = flag_text(call, "output", DEFAULT_FOLDER);
    char *folder = format_text("%s/%s", output, e->name);
    char *corpus_home = format_text("%s/%s", flag_text(call, "corpus", output), e->name);
    bool ok = true;
    for (unsigned i = 0; ok && engines[i].name && !campaigns_are_interrupted(); i++) {
        if (!(all->chosen_engines >> i & 1)) continue;
        campaign run = {&all->plan,
                        &engines[i],
                        &e->who,
                        e->spec,
                        folder,
                        corpus_home,
                        .reported = &e->reported};
        ok = campaign_run(&run, why);
        if (ok) add_row(&all->rows, &run);
        all->has_finding |= run.findings > 0;
    }
    free(corpus_home);
    free(folder);
    return ok;
}

static void print_summary(const table *rows) {
    table shown =
        table_new("allocator,engine,status,seconds,executions,ops_checked,coverage,findings");
    table_append_shared(&shown, rows);
    table_print_aligned(&shown, stdout);
    table_free(&shown);
}

static bool fuzz_all(const invocation *call, session *all, problem *why) {
    run_note_tool(call->run, "clang");
    run_note_tool(call->run, "afl-fuzz");
    for (size_t i = 0; i < all->entrant_count; i++) {
        if (!fuzz_entrant(call, all, &all->entrants[i], why)) return false;
    }
    if (flag_is_set(call, "csv")) {
        table_print_csv(&all->rows, stdout);
    } else if (!call->suite_path) {
        print_summary(&all->rows);
    }
    /* What was cut short has not passed. */
    return run_save(call->run, "fuzz", &all->rows, why) &&
           (all->has_finding || !campaigns_are_interrupted() || refuse(why, "interrupted"));
}

static int execute(const invocation *call, problem *why) {
    session all = {.rows = table_new(COLUMNS)};
    bool ok = require_arguments(call, "allocator", 1, SIZE_MAX, why) &&
              read_plan(call, &all, why) && open_entrants(call, &all, why) &&
              (call->is_rehearsal || fuzz_all(call, &all, why));
    for (size_t i = 0; i < all.entrant_count; i++) free(all.entrants[i].name);
    free(all.entrants);
    table_free(&all.rows);
    return exit_status(ok, all.has_finding);
}

const command fuzz_command = {
    .name = "fuzz",
    .usage = "-a ALLOCATOR... [--engine libfuzzer|afl] [--seconds N] [-o DIR]",
    .summary = "Search for the operations that break an allocator.",
    .details =
        "It stops at the first finding, shrinks it, and saves it as a trace for check and as\n"
        "a C program. The corpus in DIR is used again by the next run.",
    .example = "heaplab fuzz -a ./mine.c",
    .flags =
        (const flag[]){
            {"allocator", 'a', "ALLOCATOR", "a built-in, ./mine.c or ./mine.so; repeat it"},
            {"engine", 0, "ENGINE", "libfuzzer (the default) or afl; repeat it for both"},
            {"seconds", 0, "N", "for each allocator and engine (default: 30)"},
            IGNORE_FLAG,
            {"no-huge", 0, NULL, "ask for nothing over 256 MiB, or over max_size"},
            {"keep-going", 0, NULL, "use all the time, and report each different finding"},
            {"seed", 0, "N", "for the engine's random choices (default: a new one)"},
            {"corpus", 0, "DIR", "keep the corpora here, apart from the findings"},
            CSV_FLAG,
            {"output", 'o', "DIR", "for corpora and findings (default: " DEFAULT_FOLDER ")"},
            {0},
        },
    .is_stage = true,
    .execute = execute,
};
