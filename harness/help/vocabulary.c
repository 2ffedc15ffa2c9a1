#include "harness/help/vocabulary.h"

#include "fuzz/campaign/campaign.h"
#include "harness/adversary.h"
#include "harness/claims/claim.h"
#include "harness/explain/explain.h"
#include "support/files.h"
#include "support/memory.h"
#include "workloads/workload.h"

#include <stdlib.h>
#include <string.h>

#define NAME_LETTERS "abcdefghijklmnopqrstuvwxyz0123456789-"

/* Releases the names. */
static void offer_names(offer *o, char **names) {
    for (char **name = names; name && *name; name++) add_word(&o->words, "%s", *name);
    free_list(names);
}

/* Goes on from "NAME:" or "NAME:key=value,", with the key or, once that is typed, its values. */
static void offer_option(offer *o, const char *typed, const char *key, const char *values) {
    const char *comma = strrchr(typed, ',');
    int kept = (int)((comma ? comma : strchr(typed, ':')) + 1 - typed);
    if (!strchr(typed + kept, '=')) {
        add_word(&o->words, "%.*s%s=", kept, typed, key);
        return;
    }
    for (const char *value = values; *value; value += *value == '|') {
        int length = (int)strcspn(value, "|");
        add_word(&o->words, "%.*s%s=%.*s", kept, typed, key, length, value);
        value += length;
    }
}

static void offer_built_in(offer *o, const char *name, const char *typed) {
    subject s;
    problem why;
    if (!strchr(typed, ':')) {
        add_word(&o->words, "%s", name);
    } else if (options_after_name(typed, name) && subject_open(&s, name, &why)) {
        for (size_t i = 0; i < s.facts.option_count; i++) {
            offer_option(o, typed, s.facts.options[i].key, s.facts.options[i].values);
        }
    }
}

/* A user's plug-in has no options to offer: pressing Tab must not run its code. */
static void offer_allocators(offer *o, const char *typed) {
    char **names = built_in_names();
    for (char **name = names; *name; name++) offer_built_in(o, *name, typed);
    free_list(names);
    for (const peer *known = peers; known->name; known++) {
        add_word(&o->words, "system:%s", known->name);
    }
    add_word(&o->words, "system:%s", boehm_peer.name);
}

static void offer_generator(offer *o, const generator *source, const char *typed) {
    if (!strchr(typed, ':')) {
        add_word(&o->words, "%s", source->name);
    } else if (options_after_name(typed, source->name)) {
        for (const setting *option = source->options; option->key; option++) {
            offer_option(o, typed, option->key, option->values);
        }
    }
}

static void offer_workloads(offer *o, const char *typed) {
    offer_names(o, shipped_trace_names());
    for (const generator *const *each = generators; *each; each++) offer_generator(o, *each, typed);
    offer_generator(o, &adversary_listing, typed);
}

static void offer_suites(offer *o, const char *typed) {
    (void)typed;
    char *folder = shipped_path("harness/suites");
    offer_names(o, list_folder(folder, ".suite"));
    free(folder);
}

/* Each shipped program goes by the name of its trace. */
static void offer_programs(offer *o, const char *typed) {
    (void)typed;
    offer_names(o, shipped_trace_names());
}

static void offer_claims(offer *o, const char *typed) {
    (void)typed;
    for (size_t i = 0; claim_at(i); i++) add_word(&o->words, "%s", claim_at(i)->id);
}

static void offer_engines(offer *o, const char *typed) {
    (void)typed;
    for (const engine *each = engines; each->name; each++) add_word(&o->words, "%s", each->name);
}

static void offer_measures(offer *o, const char *typed) {
    (void)typed;
    for (size_t i = 0; i < MEASURE_COUNT; i++) add_word(&o->words, "%s", measures[i].name);
}

static void offer_invariants(offer *o, const char *typed) {
    (void)typed;
    for (invariant rule = INVARIANT_NONE + 1; rule < INVARIANT_COUNT; rule++) {
        problem cannot_be_ignored;
        if (parse_invariants(invariant_name(rule), &(invariant_set){0}, &cannot_be_ignored)) {
            add_word(&o->words, "%s", invariant_name(rule));
        }
    }
}

/* By the name that a flag gives its value, or a command its operand. False for another name. */
static bool offer_kind(offer *o, const char *name, const char *typed) {
    static const struct {
        const char *name;
        void (*add)(offer *o, const char *typed);
        path_kind paths;
    } kinds[] = {
        {"allocator", offer_allocators, PATHS_FILES},
        {"workload", offer_workloads, PATHS_FILES},
        {"suite", offer_suites, PATHS_FILES},
        {"program", offer_programs, PATHS_NONE},
        {"claim", offer_claims, PATHS_NONE},
        {"engine", offer_engines, PATHS_NONE},
        {"measure", offer_measures, PATHS_NONE},
        {"invariant", offer_invariants, PATHS_NONE},
        {"command", NULL, PATHS_PROGRAMS},
        {"file", NULL, PATHS_FILES},
        {"run", NULL, PATHS_FOLDERS},
        {"dir", NULL, PATHS_FOLDERS},
    };
    for (size_t i = 0; i < LENGTH_OF(kinds); i++) {
        if (strcasecmp(kinds[i].name, name) != 0) continue;
        if (kinds[i].add) kinds[i].add(o, typed);
        o->paths = kinds[i].paths;
        return true;
    }
    return false;
}

/* For a flag whose help opens with its choices, as "* none, blocked or preempted" does. */
static void offer_choices_in_help(offer *o, const char *help) {
    word_list choices = {0};
    bool is_last = false;
    for (const char *at = help + strspn(help, "* "); strspn(at, NAME_LETTERS) > 0;) {
        int length = (int)strspn(at, NAME_LETTERS);
        add_word(&choices, "%.*s", length, at);
        if (is_last) add_all_words(&o->words, &choices);
        at += length;
        if (is_last || (strncmp(at, ", ", 2) != 0 && strncmp(at, " or ", 4) != 0)) break;
        is_last = *at == ' ';
        at += strlen(is_last ? " or " : ", ");
    }
    free_list(choices.items);
}

void offer_values(offer *o, const flag *asked, const char *typed) {
    if (!offer_kind(o, asked->value, typed)) offer_choices_in_help(o, asked->help);
}

void offer_operands(offer *o, const command *owner, const char *typed) {
    if (!offer_kind(o, owner->operand, typed)) o->paths = PATHS_FILES;
}
