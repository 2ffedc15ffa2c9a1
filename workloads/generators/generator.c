#include "workloads/generators/generator.h"

#include <string.h>

/* A generator may load another workload, which may be a generator again. */
enum { DEEPEST_NESTING = 16 };
static _Thread_local int nesting;

const char *options_after_name(const char *spec, const char *name) {
    size_t length = strlen(name);
    if (strncmp(spec, name, length) != 0) return NULL;
    if (spec[length] == ':') return spec + length + 1;
    return spec[length] ? NULL : "";
}

static const generator *find_generator(const char *spec) {
    const generator *const *candidate = generators;
    while (*candidate && !options_after_name(spec, (*candidate)->name)) candidate++;
    return *candidate;
}

bool generator_exists(const char *spec) {
    return find_generator(spec) != NULL;
}

bool generator_leaves_open(const char *spec, const char *key) {
    const generator *chosen = find_generator(spec);
    if (!chosen) return false;
    const setting *known = chosen->options;
    while (known->key && strcmp(known->key, key) != 0) known++;
    settings options;
    problem why;
    const char *text = options_after_name(spec, chosen->name);
    if (!known->key || !settings_parse(&options, chosen->options, text, &why)) return false;
    bool is_open = !setting_is_given(&options, key);
    settings_free(&options);
    return is_open;
}

static bool refuse_name(const char *spec, problem *why) {
    problem_describe(why, "unknown generator '%.*s'; the generators are", (int)strcspn(spec, ":"),
                     spec);
    for (size_t i = 0; generators[i]; i++) {
        problem_describe(why, "%s%s %s", why->text, i ? "," : "", generators[i]->name);
    }
    return false;
}

static bool generate(const generator *chosen, const char *text, trace *t, problem *why) {
    settings options;
    if (!settings_parse(&options, chosen->options, text, why)) return false;
    trace_builder builder = builder_new();
    bool generated = chosen->generate(&options, &builder, why);
    settings_free(&options);
    if (generated) return builder_finish(&builder, t, why);
    builder_abandon(&builder);
    return false;
}

bool generator_run(const char *spec, trace *t, problem *why) {
    *t = (trace){0};
    const generator *chosen = find_generator(spec);
    if (!chosen) return refuse_name(spec, why);
    if (nesting == DEEPEST_NESTING) return refuse(why, "workloads are nested too deeply");
    nesting++;
    bool generated = generate(chosen, options_after_name(spec, chosen->name), t, why);
    nesting--;
    return generated || refuse_at(why, "%s", chosen->name);
}
