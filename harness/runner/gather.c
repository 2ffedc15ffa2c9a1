#include "harness/runner/gather.h"

#include "harness/course_mean.h"
#include "harness/report/text.h"
#include "harness/run_folder.h"
#include "support/files.h"
#include "support/memory.h"

#include <stdlib.h>
#include <string.h>

typedef struct {
    word_list names;
    table *tables; /* one for each name */
    size_t capacity;
    table scores; /* a course's, in the stage in hand */
} gathering;

static void append_with_stage(gathering *all, const char *name, const table *rows, size_t stage) {
    size_t index = word_number(&all->names, name);
    all->tables = grow_array(all->tables, &all->capacity, index + 1, sizeof(table));
    table *joined = &all->tables[index];
    table_append_columns(joined, rows);
    table_add_column(joined, "stage");
    for (size_t row = 0; row < rows->row_count; row++) {
        table_append_row(joined, rows, row);
        table_set_count(joined, "stage", stage);
    }
}

static bool gather_part(gathering *all, const journal *j, size_t index, problem *why) {
    char *folder = part_path(j, index);
    char **names = list_folder(folder, ".csv");
    bool ok = true;
    for (char **name = names; ok && *name; name++) {
        char *path = format_text("%s/%s.csv", folder, *name);
        table rows;
        ok = table_read_csv(&rows, path, why);
        if (strcmp(*name, COURSE_SCORES) == 0) {
            table_append(&all->scores, &rows);
        } else {
            append_with_stage(all, *name, &rows, count_at(j->parts[index].plan, "stage"));
        }
        table_free(&rows);
        free(path);
    }
    free_list(names);
    free(folder);
    return ok;
}

/* A mean over some of a course's traces would pass for the grade, so it needs them all. */
static bool gather_stage(gathering *all, const journal *j, size_t stage, problem *why) {
    bool ok = true, is_whole = true;
    for (size_t i = 0; ok && i < j->count; i++) {
        if (count_at(j->parts[i].plan, "stage") != stage) continue;
        is_whole &= j->parts[i].record != NULL;
        ok = !j->parts[i].record || gather_part(all, j, i, why);
    }
    table means = course_means(&all->scores);
    if (is_whole && means.row_count > 0) append_with_stage(all, "means", &means, stage);
    table_free(&means);
    table_free(&all->scores);
    return ok;
}

bool gather_tables(const journal *j, const char *folder, problem *why) {
    gathering all = {0};
    bool ok = make_folders(folder, why);
    size_t stage_count = json_array_size(json_object_get(j->agenda, "stages"));
    for (size_t stage = 1; ok && stage <= stage_count; stage++) {
        ok = gather_stage(&all, j, stage, why);
    }
    for (size_t i = 0; all.tables && i < all.names.count; i++) {
        char *path = format_text("%s/%s.csv", folder, all.names.items[i]);
        ok = ok && table_write_csv(&all.tables[i], path, why);
        table_free(&all.tables[i]);
        free(path);
    }
    free(all.tables);
    free_list(all.names.items);
    return ok;
}

static void copy_key(json_t *to, const json_t *from, const char *key) {
    json_t *value = json_object_get(from, key);
    if (value) json_object_set(to, key, value);
}

static const char *outcome_of(const journal_part *p) {
    if (!p->record) return p->failure ? "broken" : "left-out";
    return json_is_true(json_object_get(p->record, "has_finding")) ? "finding" : "clean";
}

static json_t *describe_part(const journal_part *p, size_t index) {
    static const char *const planned[] = {"stage", "name", "allocators"};
    static const char *const recorded[] = {"shard", "host", "job", "started"};
    static const char *const amounts[] = {"rounds", "fuzzing_seconds"};
    json_t *part = json_pack("{sI ss}", "part", (json_int_t)index + 1, "outcome", outcome_of(p));
    for (size_t i = 0; i < LENGTH_OF(planned); i++) copy_key(part, p->plan, planned[i]);
    for (size_t i = 0; i < LENGTH_OF(recorded); i++) copy_key(part, p->record, recorded[i]);
    for (size_t i = 0; i < LENGTH_OF(amounts); i++) {
        if (real_at(p->record, amounts[i]) > 0) copy_key(part, p->record, amounts[i]);
    }
    if (p->record) json_object_set_new(part, "seconds", json_real(real_at(p->record, "elapsed")));
    return part;
}

static json_t *describe_stages(const json_t *agenda) {
    json_t *stages = json_deep_copy(json_object_get(agenda, "stages"));
    for (size_t i = 0; i < json_array_size(stages); i++) {
        json_object_del(json_array_get(stages, i), "inputs");
    }
    return stages;
}

static void add_notes(json_t *manifest, const json_t *record) {
    static const char *const sections[] = {"tools", "allocators", "workloads"};
    for (size_t i = 0; i < LENGTH_OF(sections); i++) {
        json_object_update(json_object_get(manifest, sections[i]),
                           json_object_get(record, sections[i]));
    }
    json_object_set(json_object_get(manifest, "hosts"), text_at(record, "host"),
                    json_object_get(record, "machine"));
    if (strcmp(text_at(record, "started"), text_at(manifest, "started")) < 0) {
        copy_key(manifest, record, "started");
    }
}

/* The machine that matters most is one that timed something. */
static const json_t *leading_record(const journal *j) {
    const json_t *first = NULL;
    for (const journal_part *p = j->parts; p < j->parts + j->count; p++) {
        if (p->record && part_is_timed(p->plan)) return p->record;
        if (!first) first = p->record;
    }
    return first;
}

json_t *gather_manifest(const journal *j) {
    static const char *const planned[] = {"started", "build", "environment"};
    run_folder *blank = run_folder_on_paper();
    run_note_tool(blank, "gnuplot");
    json_t *manifest = json_incref(run_manifest(blank)), *parts = json_array();
    run_folder_free(blank);
    for (size_t i = 0; i < LENGTH_OF(planned); i++) copy_key(manifest, j->agenda, planned[i]);
    json_object_set_new(manifest, "suite", json_pack("{ss}", "name", text_at(j->agenda, "suite")));
    copy_key(manifest, leading_record(j), "machine");
    json_object_update_new(manifest, json_pack("{so s{} so}", "stages", describe_stages(j->agenda),
                                               "hosts", "parts", parts));
    for (size_t i = 0; i < j->count; i++) {
        json_array_append_new(parts, describe_part(&j->parts[i], i));
        if (j->parts[i].record) add_notes(manifest, j->parts[i].record);
    }
    return manifest;
}
