/* heaplab list: allocators, generators and shipped traces, with their options. */
#include "harness/adversary.h"
#include "harness/roster.h"
#include "support/files.h"
#include "support/memory.h"
#include "workloads/generators/generator.h"
#include "workloads/workload.h"

#include <stdlib.h>
#include <string.h>

static void add_entry(table *rows, const char *kind, const char *name, const char *summary) {
    table_add_row(rows);
    table_set_text(rows, "kind", kind);
    table_set_text(rows, "name", name);
    table_set_text(rows, "summary", summary);
}

/* `values` is the default, or the choices with the default first. */
static void set_option(table *rows, const char *key, const char *values) {
    char *fallback = format_text("%.*s", (int)strcspn(values, "|"), values);
    table_set_text(rows, "option", key);
    table_set_text(rows, "default", fallback);
    table_set_text(rows, "values", values);
    free(fallback);
}

static bool add_allocator(table *rows, const char *spec, problem *why) {
    subject s;
    if (!subject_open(&s, spec, why)) return false;
    add_entry(rows, "allocator", s.label, s.facts.summary);
    for (size_t i = 0; i < s.facts.option_count; i++) {
        const option_facts *option = &s.facts.options[i];
        add_entry(rows, "allocator", s.label, option->summary);
        set_option(rows, option->key, option->values);
    }
    return true;
}

static bool add_built_ins(table *rows, problem *why) {
    char **names = built_in_names();
    bool ok = true;
    for (char **name = names; ok && *name; name++) ok = add_allocator(rows, *name, why);
    free_list(names);
    return ok;
}

static void add_peer(table *rows, const peer *known) {
    char *name = format_text("system:%s", known->name);
    char *summary = format_text("from the Debian package %s", known->package);
    add_entry(rows, "peer", name, summary);
    free(name);
    free(summary);
}

static void add_peers(table *rows) {
    for (const peer *known = peers; known->name; known++) add_peer(rows, known);
    add_peer(rows, &boehm_peer);
}

static void add_generator(table *rows, const generator *listed) {
    add_entry(rows, "generator", listed->name, listed->summary);
    for (const setting *option = listed->options; option->key; option++) {
        add_entry(rows, "generator", listed->name, option->help);
        set_option(rows, option->key, option->values);
    }
}

static void add_generators(table *rows) {
    for (const generator *const *each = generators; *each; each++) add_generator(rows, *each);
    add_generator(rows, &adversary_listing);
}

static void add_traces(table *rows) {
    char **names = shipped_trace_names();
    for (char **name = names; *name; name++) add_entry(rows, "trace", *name, "");
    free_list(names);
}

static void print_outline(const table *rows) {
    for (size_t row = 0; row < rows->row_count; row++) {
        const char *kind = table_text(rows, row, "kind");
        if (row == 0 || strcmp(kind, table_text(rows, row - 1, "kind")) != 0) {
            printf("%s%ss\n", row ? "\n" : "", kind);
        }
        const char *option = table_text(rows, row, "option");
        int width = *option ? printf("      %s=%s", option, table_text(rows, row, "values"))
                            : printf("  %s", table_text(rows, row, "name"));
        const char *summary = table_text(rows, row, "summary");
        int column = *option ? 36 : 20;
        printf("%*s%s\n", !*summary ? 0 : width < column ? column - width : 2, "", summary);
    }
}

static int execute(const invocation *call, problem *why) {
    table rows = table_new("kind,name,option,default,values,summary");
    bool ok = true;
    const argument *named;
    for (size_t i = 0; ok && (named = argument_at(call, "allocator", i)); i++) {
        ok = add_allocator(&rows, named->value, why);
    }
    if (!flag_is_set(call, "allocator")) {
        ok = add_built_ins(&rows, why);
        add_peers(&rows);
        add_generators(&rows);
        add_traces(&rows);
    }
    if (ok) flag_is_set(call, "csv") ? table_print_csv(&rows, stdout) : print_outline(&rows);
    table_free(&rows);
    return exit_status(ok, false);
}

const command list_command = {
    .name = "list",
    .usage = "[--csv] [-a ALLOCATOR...]",
    .summary = "Show the allocators, generators and shipped traces, with their options.",
    .details = "An option's first value is its default. With -a, only those allocators are shown.",
    .example = "heaplab list -a explicit",
    .flags = (const flag[]){ALLOCATOR_FLAG, CSV_FLAG, {0}},
    .execute = execute,
};
