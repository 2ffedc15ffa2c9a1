/* Copies what an allocator's table says out of the worker. */
#include "harness/passes/passes.h"

#include "support/memory.h"

#include <stdio.h>

#define COPY_TEXT(field, text) snprintf(field, sizeof(field), "%s", (text) ? (text) : "")

static cell_status describe(worker *w) {
    const hl_allocator *table = &w->code.table;
    subject_facts *facts = w->data;
    COPY_TEXT(facts->name, table->name);
    COPY_TEXT(facts->summary, table->summary);
    facts->flags = table->flags;
    facts->alignment = table->alignment;
    facts->max_size = table->max_size;
    facts->has_walk = table->walk != NULL;
    facts->has_alloc_aligned = table->alloc_aligned != NULL;
    facts->has_counters = table->instrument && !table->managed;
    facts->is_managed = table->managed != NULL;

    for (const hl_option *option = table->options; option && option->key; option++) {
        if (facts->option_count == LENGTH_OF(facts->options)) break;
        option_facts *copy = &facts->options[facts->option_count++];
        COPY_TEXT(copy->key, option->key);
        COPY_TEXT(copy->values, option->values);
        COPY_TEXT(copy->summary, option->summary);
    }
    return STATUS_OK;
}

const pass describe_pass = {"describe", describe};
