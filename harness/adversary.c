#include "harness/adversary.h"

#include "harness/passes/robson.h"
#include "support/files.h"
#include "support/memory.h"
#include "workloads/workload.h"

#include <stdlib.h>
#include <string.h>

enum { MOST_BLOCKS_ALIVE = 1 << 22 };

const generator adversary_listing = {
    .name = "robson",
    .summary = "watches where an allocator puts blocks, and frees those that hurt it most",
    .options = (const setting[]){{"live", "256K", "the most bytes that are alive at once"},
                                 {"min", "64", "the first size"},
                                 {"max", "16K", "sizes double up to this"},
                                 {"against", "",
                                  "the allocator to play; without it, each one gets its own trace"},
                                 {0}},
};

/* NULL unless the name is the adversary's. A file of that name comes first. */
static const char *options_in(const char *name) {
    return is_file(name) ? NULL : options_after_name(name, adversary_listing.name);
}

/* Free `*against` either way. It is NULL if the name gives none. */
static bool read_rules(const char *name, robson_rules *rules, char **against, problem *why) {
    settings options;
    *against = NULL;
    if (!settings_parse(&options, adversary_listing.options, options_in(name), why)) {
        return refuse_at(why, "%s", adversary_listing.name);
    }
    rules->min = setting_bytes(&options, "min", 1, 64 * GIB);
    rules->max = setting_bytes(&options, "max", rules->min, 64 * GIB);
    rules->live = setting_bytes(&options, "live", rules->max, rules->min * MOST_BLOCKS_ALIVE);
    rules->live -= rules->live % rules->min;
    if (setting_is_given(&options, "against")) {
        *against = copy_text(setting_text(&options, "against"));
    }
    bool ok = settings_are_valid(&options, why) || refuse_at(why, "%s", adversary_listing.name);
    settings_free(&options);
    return ok;
}

bool is_adversary(const char *name) {
    return options_in(name) != NULL;
}

bool adversary_needs_opponent(const char *name) {
    if (!options_in(name)) return false;
    robson_rules rules;
    char *against;
    problem reported_on_loading;
    bool needs_one = read_rules(name, &rules, &against, &reported_on_loading) && !against;
    free(against);
    return needs_one;
}

char *adversary_name_against(const char *name, const char *allocator_spec) {
    const char *options = options_in(name);
    const char *comma = *options && !has_suffix(options, ",") ? "," : "";
    return format_text("%s:%s%sagainst=[%s]", adversary_listing.name, options, comma,
                       allocator_spec);
}

/* Those that the finished trace will be replayed under, since placement may depend on them. */
static conditions conditions_for(robson_rules rules, const roster *r, const subject *opponent) {
    workload forecast = {.t.totals = {.ops = robson_most_moves(rules),
                                      .peak_live = rules.live,
                                      .peak_blocks = rules.live / rules.min,
                                      .bytes_requested = 8 * rules.live}};
    return cell_new(r ? r : &(roster){0}, opponent, &forecast).under;
}

/* The allocator could have overwritten the moves, so they are not believed. */
static bool trace_of_game(const robson_game *game, robson_rules rules, trace *t, problem *why) {
    size_t blocks = robson_most_blocks(rules);
    size_t moves = smaller_of(game->move_count, robson_most_moves(rules));
    uint32_t *slot_of = new_array(blocks, sizeof(uint32_t));
    trace_builder builder = builder_new();
    for (const robson_move *move = game->moves; move < game->moves + moves; move++) {
        if (move->is_free) {
            build_free(&builder, slot_of[move->block % blocks]);
        } else {
            slot_of[move->block % blocks] =
                build_alloc(&builder, rules.min << move->doublings % 64);
        }
    }
    free(slot_of);
    return builder_finish(&builder, t, why);
}

/* If the allocator fails, the trace ends with the operation that it failed at. */
static bool play(robson_rules rules, const roster *r, const subject *opponent, workload *load,
                 problem *why) {
    size_t size = sizeof(robson_game) + robson_most_moves(rules) * sizeof(robson_move);
    job j = job_new(&robson_pass, opponent, NULL, conditions_for(rules, r, opponent), size);
    robson_game *game = job_data(&j);
    game->rules = rules;
    bool ok = job_run(&j, why) && trace_of_game(game, rules, &load->t, why);
    load->game_status = j.status;
    if (ok && j.status != STATUS_OK) {
        tell_user("%s against %s ends early, after %zu operations: %s", adversary_listing.name,
                  opponent->label, load->t.length, j.detail);
    }
    job_free(&j);
    return ok;
}

bool adversary_play(const char *name, const roster *r, workload *load, problem *why) {
    robson_rules rules;
    char *against;
    subject named;
    bool ok = read_rules(name, &rules, &against, why);
    if (ok && !load->opponent) {
        ok = against ? subject_open(&named, against, why)
                     : refuse(why, "%s: name the allocator that it plays, as in %s:against=[tlsf]",
                              name, adversary_listing.name);
    }
    free(against);
    return ok && play(rules, r, load->opponent ? load->opponent : &named, load, why);
}

bool load_workload_or_adversary(const char *name, const roster *r, trace *t, problem *why) {
    if (!options_in(name)) return workload_load(name, t, why);
    workload load = {0};
    bool ok = adversary_play(name, r, &load, why);
    *t = load.t;
    return ok;
}
