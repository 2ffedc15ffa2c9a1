#include "harness/compare/changes.h"

#include <stdlib.h>

const char *change_name(change_kind kind) {
    static const char *const names[] = {"regression", "improvement", "changed", "missing",
                                        "added",      "unknown",     "same"};
    return names[kind];
}

void add_change(table *changes, change_kind kind, const saved_cell *c, const char *measure) {
    char *setting = setting_in_words(c);
    table_add_row(changes);
    table_set_text(changes, "verdict", change_name(kind));
    table_set_text(changes, "command", c->kind->command);
    table_set_text(changes, "allocator", c->allocator);
    table_set_text(changes, "workload", c->workload);
    table_set_text(changes, "setting", setting);
    table_set_text(changes, "measure", measure);
    free(setting);
}

void set_percent_change(table *changes, double ratio) {
    table_set_real(changes, "change_percent", 100 * (ratio - 1), 2);
}
