#include "harness/compare/circumstances.h"

#include "harness/compare/ledger.h"
#include "harness/report/text.h"
#include "support/files.h"
#include "support/memory.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

static json_t *fact(const saved_run *run, const char *section, const char *key) {
    return json_object_get(json_object_get(run->manifest, section), key);
}

static char *in_words(const json_t *value) {
    if (!value || json_is_null(value)) return copy_text("unknown");
    if (json_is_string(value)) return copy_text(json_string_value(value));
    return json_dumps(value, JSON_ENCODE_ANY);
}

static void note_if_unequal(word_list *notes, const char *headline, const char *what,
                            const json_t *old, const json_t *new) {
    if ((!old && !new) || json_equal(old, new)) return;
    char *before = in_words(old), *after = in_words(new);
    add_word(notes, "%s: %s was %s, and is %s.", headline, what, before, after);
    free(before);
    free(after);
}

/* The kernel keeps back a little more or less at each boot. */
static bool is_same_memory(const json_t *old, const json_t *new) {
    return fabs(json_number_value(new) - json_number_value(old)) <= 0.02 * json_number_value(old);
}

static void note_machine(word_list *notes, const saved_run *old, const saved_run *new) {
    static const char *const keys[] = {"cpu",    "architecture", "cores",
                                       "memory", "page_size",    "kernel"};
    for (size_t i = 0; i < LENGTH_OF(keys); i++) {
        const json_t *before = fact(old, "machine", keys[i]),
                     *after = fact(new, "machine", keys[i]);
        if (!strcmp(keys[i], "memory") && is_same_memory(before, after)) continue;
        note_if_unequal(notes, "The machine differs", keys[i], before, after);
    }
}

static void add_cpu(word_list *cpus, const json_t *machine) {
    const char *cpu = json_string_value(json_object_get(machine, "cpu"));
    if (cpu) word_number(cpus, cpu);
}

/* On a cluster, a workload may have been timed on one kind of node and now on another. */
static void note_nodes(word_list *notes, const saved_run *run, const char *which) {
    word_list cpus = {0};
    add_cpu(&cpus, json_object_get(run->manifest, "machine"));
    const char *name;
    json_t *machine;
    json_object_foreach(json_object_get(run->manifest, "hosts"), name, machine) {
        add_cpu(&cpus, machine);
    }
    if (cpus.count > 1) {
        char *listed = take_as_sentence(&cpus);
        add_word(notes, "The machine differs within the %s run, which used %s.", which, listed);
        free(listed);
    }
    free_list(cpus.items);
}

static void note_versions(word_list *notes, const saved_run *old, const saved_run *new) {
    const char *name;
    json_t *now;
    json_object_foreach(json_object_get(new->manifest, "allocators"), name, now) {
        const json_t *before = json_object_get(fact(old, "allocators", name), "version");
        if (!before) continue;
        note_if_unequal(notes, "A peer differs", name, before, json_object_get(now, "version"));
    }
    json_object_foreach(json_object_get(new->manifest, "tools"), name, now) {
        const json_t *before = fact(old, "tools", name);
        if (before) note_if_unequal(notes, "A tool differs", name, before, now);
    }
}

static void note_traces(word_list *notes, const saved_run *old, const saved_run *new) {
    word_list changed = {0};
    const char *name;
    json_t *facts;
    json_object_foreach(json_object_get(new->manifest, "workloads"), name, facts) {
        if (trace_differs(old, new, name)) add_word(&changed, "%s", name);
    }
    if (changed.count == 0) return;
    char *listed = take_as_sentence(&changed);
    add_word(notes, "The trace differs, so only a new finding counts: %s.", listed);
    free(listed);
}

void note_circumstances(word_list *notes, const saved_run *old, const saved_run *new) {
    note_machine(notes, old, new);
    note_nodes(notes, old, "old");
    note_nodes(notes, new, "new");
    note_if_unequal(notes, "The compiler differs", "it", fact(old, "build", "compiler"),
                    fact(new, "build", "compiler"));
    note_if_unequal(notes, "The compiler differs", "its set of flags", fact(old, "build", "flags"),
                    fact(new, "build", "flags"));
    note_if_unequal(notes, "The environment differs", "it",
                    json_object_get(old->manifest, "environment"),
                    json_object_get(new->manifest, "environment"));
    note_versions(notes, old, new);
    note_traces(notes, old, new);
}
