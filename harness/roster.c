#include "harness/roster.h"

#include "harness/adversary.h"
#include "harness/instructions.h"
#include "harness/run_folder.h"
#include "support/files.h"
#include "support/memory.h"
#include "support/numbers.h"

#include <fnmatch.h>
#include <inttypes.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

bool parse_capacity(const char *text, capacity_rule *rule, problem *why) {
    *rule = (capacity_rule){.is_set = true};
    if (parse_bytes(text, &rule->bytes)) return true;
    char *number = format_text("%.*s", (int)strlen(text) - 1, text);
    bool is_multiple = (has_suffix(text, "x") || has_suffix(text, "X")) &&
                       parse_real(number, &rule->multiple) && rule->multiple > 0;
    free(number);
    return is_multiple ||
           refuse(why, "--capacity takes bytes (64M) or a multiple (3x), not '%s'", text);
}

bool read_ignored(const invocation *call, invariant_set *ignored, problem *why) {
    const argument *names;
    for (size_t i = 0; (names = argument_at(call, "ignore", i)); i++) {
        if (!parse_invariants(names->value, ignored, why)) return blame_argument(call, names, why);
    }
    return true;
}

static bool read_limits(roster *r, const invocation *call, problem *why) {
    const argument *capacity = last_argument(call, "capacity");
    if (capacity && !parse_capacity(capacity->value, &r->capacity, why)) {
        return blame_argument(call, capacity, why);
    }
    r->huge_pages = flag_is_set(call, "huge-pages");
    return flag_real(call, "timeout", 0.001, 1e6, &r->time_limit, why);
}

static bool read_counting(roster *r, const invocation *call, problem *why) {
    const argument *asked = last_argument(call, "instructions");
    if (!asked) return true;
    if (!require_callgrind(why)) return blame_argument(call, asked, why);
    run_note_tool(call->run, "valgrind");
    r->counts_instructions = true;
    return true;
}

static bool is_label_taken(const roster *r, const char *label) {
    for (size_t i = 0; i < r->subject_count; i++) {
        if (strcmp(r->subjects[i].label, label) == 0) return true;
    }
    return false;
}

/* Two versions of one plug-in have the same name, and their rows must be told apart. */
static void make_label_unique(const roster *r, subject *s, const char *spec) {
    size_t length = smaller_of(strlen(s->label), sizeof s->label - 16);
    unsigned copy = 1;
    while (is_label_taken(r, s->label)) snprintf(s->label + length, 16, "#%u", ++copy);
    if (copy > 1) tell_user("%s goes by %s, because its name is taken", spec, s->label);
}

static bool open_subjects(roster *r, const invocation *call, problem *why) {
    r->subjects = new_array(argument_count(call, "allocator"), sizeof(subject));
    for (const argument *named; (named = argument_at(call, "allocator", r->subject_count));) {
        subject *s = &r->subjects[r->subject_count];
        if (!subject_open(s, named->value, why)) return blame_argument(call, named, why);
        make_label_unique(r, s, named->value);
        run_note_subject(call->run, s);
        r->subject_count++;
    }
    return true;
}

static bool open_workload(roster *r, const invocation *call, const char *name, problem *why) {
    workload *load = &r->workloads[r->workload_count];
    load->name = strcmp(name, "-") == 0 ? "stdin" : name;
    if (!load_workload_or_adversary(name, r, &load->t, why)) return false;
    run_note_workload(call->run, load->name, &load->t);
    r->workload_count++;
    if (load->t.totals.threads > 1 && !call->command->uses_real_threads && !call->is_rehearsal) {
        tell_user("%s has %u threads, but %s replays it on one; scale uses real threads",
                  load->name, load->t.totals.threads, call->command->name);
    }
    return true;
}

static bool open_adversary_for_each(roster *r, const invocation *call, const char *name,
                                    problem *why) {
    for (size_t i = 0; i < r->subject_count; i++) {
        workload *load = &r->workloads[r->workload_count++];
        load->opponent = &r->subjects[i];
        load->given_as = name;
        load->name = load->own_name =
            adversary_name_against(name, argument_at(call, "allocator", i)->value);
        if (!adversary_play(name, r, load, why)) return false;
        run_note_workload(call->run, load->name, &load->t);
    }
    return true;
}

static bool is_named_like_a_trace(const char *name) {
    static const char *const patterns[] = {"*.rep?(.gz|.zst)", "*.script?(.gz|.zst)",
                                           "*.trace?(.gz|.zst)", "*.hlt"};
    for (size_t i = 0; i < LENGTH_OF(patterns); i++) {
        if (fnmatch(patterns[i], name, FNM_CASEFOLD | FNM_EXTMATCH) == 0) return true;
    }
    return false;
}

/* The trace files in a folder, by name. None if it is no folder. */
static word_list traces_in(const char *folder) {
    word_list paths = {0};
    char **names = list_folder(folder, "");
    for (char **name = names; *name; name++) {
        if (!is_named_like_a_trace(*name)) continue;
        add_word(&paths, "%s%s%s", folder, has_suffix(folder, "/") ? "" : "/", *name);
    }
    free_list(names);
    return paths;
}

/* A folder does not hide a shipped trace or a generator of the same name. */
static bool open_workload_or_folder(roster *r, const invocation *call, const char *name,
                                    problem *why) {
    if (open_workload(r, call, name, why)) return true;
    if (!is_folder(name)) return false;
    word_list paths = traces_in(name);
    bool ok =
        paths.count > 0 || refuse(why, "%s: holds no .rep, .script, .trace or .hlt file", name);
    for (size_t i = 0; ok && i < paths.count; i++) {
        char *path = copy_text(paths.items[i]);
        ok = open_workload(r, call, path, why);
        ok ? (void)(r->workloads[r->workload_count - 1].own_name = path) : free(path);
    }
    free_list(paths.items);
    r->has_folder = true;
    return ok;
}

static size_t most_workloads(const roster *r, const invocation *call) {
    size_t most = 0;
    const argument *named;
    for (size_t i = 0; (named = argument_at(call, "workload", i)); i++) {
        word_list paths = traces_in(named->value);
        most += larger_of(larger_of(r->subject_count, paths.count), 1);
        free_list(paths.items);
    }
    return most;
}

static bool open_workloads(roster *r, const invocation *call, problem *why) {
    r->workloads = new_array(most_workloads(r, call), sizeof(workload));
    const argument *named;
    for (size_t i = 0; (named = argument_at(call, "workload", i)); i++) {
        bool ok = r->subject_count > 0 && adversary_needs_opponent(named->value)
                      ? open_adversary_for_each(r, call, named->value, why)
                      : open_workload_or_folder(r, call, named->value, why);
        if (!ok) return blame_argument(call, named, why);
    }
    return true;
}

bool require_cells(const invocation *call, problem *why) {
    return require_arguments(call, "allocator", 1, SIZE_MAX, why) &&
           require_arguments(call, "workload", 1, SIZE_MAX, why);
}

bool roster_open(roster *r, const invocation *call, problem *why) {
    *r = (roster){0};
    return read_limits(r, call, why) && read_counting(r, call, why) &&
           open_subjects(r, call, why) && open_workloads(r, call, why);
}

void roster_close(roster *r) {
    for (size_t i = 0; i < r->workload_count; i++) {
        trace_free(&r->workloads[i].t);
        free(r->workloads[i].own_name);
    }
    free(r->workloads);
    free(r->subjects);
    *r = (roster){0};
}

static uint64_t whole_bytes(double bytes) {
    return bytes < 0x1p63 ? (uint64_t)ceil(bytes) : UINT64_C(1) << 63;
}

/* Room for the worst that a sound design does: doubling each size and then needing a second space,
 * or, for one that never reuses memory, keeping every block. */
static uint64_t roomy_capacity(const subject *who, const trace_totals *totals) {
    bool keeps_all = who->facts.flags & HL_NO_REUSE;
    double bytes = (double)(keeps_all ? totals->bytes_requested : totals->peak_live);
    double blocks = (double)(keeps_all ? totals->ops : totals->peak_blocks);
    uint64_t wanted = whole_bytes(4 * (bytes + 32 * blocks + (double)totals->largest_alignment));
    uint64_t least = default_conditions().capacity;
    if (wanted <= least) return least;
    return larger_of(least, round_up_to(smaller_of(wanted, memory_available()), GIB));
}

static uint64_t capacity_for(capacity_rule rule, const subject *who, const trace *t) {
    if (!rule.is_set)
        return t->setup.has_capacity ? t->setup.capacity : roomy_capacity(who, &t->totals);
    return rule.multiple > 0 ? whole_bytes(rule.multiple * (double)t->totals.peak_live)
                             : rule.bytes;
}

/* Verifying is the slowest pass: it writes and reads every byte of every block. */
static double time_limit_for(const trace *t) {
    double bytes = fmin((double)t->totals.bytes_requested, 0x1p40);
    return ceil(default_conditions().time_limit + (double)t->length * 4e-6 + bytes * 4e-9);
}

static uint64_t largest_request_made(const subject_facts *facts, const trace *t) {
    uint64_t largest = t->totals.largest_request;
    if (facts->has_alloc_aligned || t->totals.by_kind[OP_ALIGNED] == 0) return largest;
    for (const trace_op *op = t->ops; op < t->ops + t->length; op++) {
        if (op->kind != OP_ALIGNED || op->failed) continue;
        largest = larger_of(largest,
                            padded_size(facts->alignment, op_alignment(*op), replayed_size(*op)));
    }
    return largest;
}

static void rule_out(cell *c) {
    const subject_facts *facts = &c->who->facts;
    const trace *t = &c->load->t;
    uint64_t largest = facts->max_size ? largest_request_made(facts, t) : 0;
    if (largest > facts->max_size) {
        c->status = STATUS_UNSUPPORTED;
        snprintf(c->detail, sizeof c->detail,
                 "a request for %" PRIu64 " bytes is over max_size, %zu", largest, facts->max_size);
    } else if (t->totals.peak_live > memory_available()) {
        c->status = STATUS_OOM;
        snprintf(c->detail, sizeof c->detail,
                 "%s of live blocks is more than this machine has free",
                 bytes_in_words(t->totals.peak_live).text);
    }
}

/* A trace that was cut short must not earn a score, even if its replay would pass. */
static void rule_out_by_game(cell *c) {
    c->is_absent = c->who != c->load->opponent;
    if (c->is_absent) {
        c->status = STATUS_UNSUPPORTED;
        snprintf(c->detail, sizeof c->detail, "the trace was made for another allocator");
    } else if (c->status == STATUS_OK && c->load->game_status != STATUS_OK) {
        c->status = c->load->game_status;
        snprintf(c->detail, sizeof c->detail, "after %zu operations against the adversary",
                 c->load->t.length);
    }
}

/* As against a reference that a command adds by itself. */
static bool is_entrant(const roster *r, const subject *who) {
    size_t i = 0;
    while (i < r->subject_count && who != &r->subjects[i]) i++;
    return i < r->subject_count;
}

cell cell_new(const roster *r, const subject *who, const workload *load) {
    cell c = {.who = who, .load = load};
    c.under = (conditions){
        .capacity = capacity_allowed(who->facts.flags, capacity_for(r->capacity, who, &load->t)),
        .time_limit = r->time_limit > 0 ? r->time_limit : time_limit_for(&load->t),
        .huge_pages = r->huge_pages,
    };
    rule_out(&c);
    if (load->opponent && is_entrant(r, who)) rule_out_by_game(&c);
    return c;
}

void cell_take_verdict(cell *c, const job *finished) {
    c->status = finished->status;
    snprintf(c->detail, sizeof c->detail, "%s", finished->detail);
}

void add_cell_row(table *rows, const cell *c) {
    table_add_row(rows);
    table_set_text(rows, "allocator", c->who->label);
    table_set_text(rows, "workload", c->load->name);
    if (subject_has_capacity(c->who)) table_set_count(rows, "capacity", c->under.capacity);
}
