#include "harness/runner/journal.h"

#include "harness/build_cache.h"
#include "harness/run_folder.h"
#include "harness/runner/nights.h"
#include "support/files.h"
#include "support/memory.h"

#include <errno.h>
#include <inttypes.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#define PARTS_FOLDER "parts"
#define DRAFT_SUFFIX ".part"

/* For the keepers of a run that was killed a moment ago. */
enum { SECONDS_TO_LEAVE = 5 };

char *path_in(const journal *j, const char *name) {
    return format_text("%s/%s", j->path, name);
}

char *part_path(const journal *j, size_t index) {
    return format_text("%s/" PARTS_FOLDER "/%04zu", j->path, index + 1);
}

char *draft_path(const journal *j, size_t index) {
    return format_text("%s/" PARTS_FOLDER "/%04zu" DRAFT_SUFFIX, j->path, index + 1);
}

char *part_title(const journal *j, size_t index) {
    const json_t *part = j->parts[index].plan;
    return format_text("[%s] %s", text_at(stage_of_part(j->agenda, part), "command"),
                       text_at(part, "name"));
}

static bool has_file(const char *folder, const char *name) {
    char *path = format_text("%s/%s", folder, name);
    bool found = is_file(path);
    free(path);
    return found;
}

static void remove_from(const char *folder, const char *name, const char *suffix) {
    char *path = format_text("%s/%s%s", folder, name, suffix);
    remove_path(path);
    free(path);
}

void remove_files_ending(const char *folder, const char *suffix) {
    char **names = list_folder(folder, suffix);
    for (char **name = names; *name; name++) remove_from(folder, *name, suffix);
    free_list(names);
}

json_t *hash_tables(const char *folder) {
    json_t *hashes = json_object();
    char **names = list_folder(folder, ".csv");
    for (char **name = names; *name; name++) {
        char *path = format_text("%s/%s.csv", folder, *name);
        uint64_t hash = 0;
        hash_file(path, &hash);
        json_object_set_new(hashes, *name, json_sprintf("%016" PRIx64, hash));
        free(path);
    }
    free_list(names);
    return hashes;
}

/* NULL unless the folder holds that part, whole. */
static json_t *read_record(const char *folder, size_t index) {
    problem unused;
    json_t *record = read_json(folder, MANIFEST_FILE, &unused), *hashes = hash_tables(folder);
    bool is_whole = count_at(record, "part") == index + 1 &&
                    json_equal(hashes, json_object_get(record, "files"));
    json_decref(hashes);
    if (is_whole) return record;
    json_decref(record);
    return NULL;
}

static void read_parts(journal *j) {
    j->count = agenda_part_count(j->agenda);
    j->parts = new_array(j->count, sizeof *j->parts);
    size_t shard = count_at(j->agenda, "shard");
    size_t *shards = shard ? deal_shards(j->agenda, count_at(j->agenda, "shards")) : NULL;
    for (size_t i = 0; i < j->count; i++) {
        journal_part *p = &j->parts[i];
        p->plan = agenda_part(j->agenda, i);
        p->is_elsewhere = shards && shards[i] != shard;
        if (p->is_elsewhere || !j->path) continue;
        char *path = part_path(j, i);
        p->record = read_record(path, i);
        j->earlier_seconds += real_at(p->record, "elapsed");
        free(path);
    }
    free(shards);
}

bool journal_read(journal *j, const char *path, problem *why) {
    *j = (journal){.path = copy_text(path), .agenda = agenda_read(path, why)};
    if (j->agenda) read_parts(j);
    return j->agenda != NULL;
}

void journal_close(journal *j) {
    for (size_t i = 0; i < j->count; i++) {
        json_decref(j->parts[i].record);
        free(j->parts[i].failure);
    }
    free(j->parts);
    json_decref(j->agenda);
    free(j->path);
    *j = (journal){0};
}

/* It may hold its own shards, and what a start that was killed at once has left. */
static bool is_unused(const char *path) {
    char **names = list_folder(path, ""), **name = names;
    while (*name && (!strcmp(*name, "shards") || !strcmp(*name, UNFINISHED_FILE) ||
                     (has_suffix(*name, DRAFT_SUFFIX) &&
                      (strstr(*name, AGENDA_FILE) || strstr(*name, UNFINISHED_FILE))))) {
        name++;
    }
    bool is_empty = *name == NULL;
    free_list(names);
    return is_empty;
}

static bool mark_unfinished(const journal *j, problem *why) {
    static const char words[] = "This run is incomplete. heaplab suite --resume goes on with it.\n";
    char *path = path_in(j, UNFINISHED_FILE);
    bool ok = is_file(path) || write_file(path, words, strlen(words), why);
    free(path);
    return ok;
}

bool journal_preview(journal *j, const char *path, json_t *agenda, problem *why) {
    if (!path) {
        *j = (journal){.agenda = json_incref(agenda)};
        read_parts(j);
        return true;
    }
    if (!journal_read(j, path, why)) return false;
    if (!agree_at(j->agenda, agenda, "shard") || !agree_at(j->agenda, agenda, "shards")) {
        if (count_at(j->agenda, "shard") == 0) return refuse(why, "%s: this is no shard", path);
        return refuse(why, "%s: this is shard %zu/%zu", path, count_at(j->agenda, "shard"),
                      count_at(j->agenda, "shards"));
    }
    return agendas_agree(j->agenda, agenda, why) ||
           refuse(why,
                  "%s: %s since this run began, so its results would be mixed; start a new run",
                  path, why->text);
}

static bool open_claimed(journal *j, const char *path, json_t *agenda, bool resumes, problem *why) {
    bool has_agenda = has_file(path, AGENDA_FILE);
    if (has_agenda && resumes) return journal_preview(j, path, agenda, why);
    if (!is_unused(path)) {
        return refuse(why, "%s: a run needs a new or empty folder%s", path,
                      has_agenda && !has_finished(path) ? "; --resume goes on with this one" : "");
    }
    journal_preview(j, NULL, agenda, why);
    j->path = copy_text(path);
    return mark_unfinished(j, why) && write_json(path, AGENDA_FILE, agenda, why);
}

/* A link such as results/latest may be moved to another run while this one is being written. */
static char *lasting_path(const char *path) {
    char *real = realpath(path, NULL), *typed = copy_text(path);
    for (size_t end = strlen(typed); end > 1 && typed[end - 1] == '/';) typed[--end] = '\0';
    bool is_link = real && strcmp(basename(real), basename(typed)) != 0;
    free(is_link ? typed : real);
    return is_link ? real : typed;
}

bool journal_open(journal *j, const char *path, json_t *agenda, bool resumes, problem *why) {
    *j = (journal){0};
    char *folder = lasting_path(path);
    bool ok = claim_folder(folder, resumes ? SECONDS_TO_LEAVE : 0, why) &&
              open_claimed(j, folder, agenda, resumes, why);
    free(folder);
    return ok;
}

part_tally tally_parts(const journal *j) {
    part_tally tally = {0};
    for (const journal_part *p = j->parts; p < j->parts + j->count; p++) {
        tally.done += p->record != NULL;
        tally.with_findings += json_is_true(json_object_get(p->record, "has_finding"));
        tally.broken += p->failure != NULL;
        tally.missing += is_missing(p);
    }
    return tally;
}

bool journal_commit(journal *j, size_t index, problem *why) {
    char *draft = draft_path(j, index), *path = part_path(j, index);
    json_t *record = read_record(draft, index);
    remove_path(path); /* if it is there, it is damaged */
    bool ok = (record || refuse(why, "%s: the results are not whole", draft)) &&
              (rename(draft, path) == 0 || refuse(why, "%s: %s", path, strerror(errno)));
    ok ? (void)(j->parts[index].record = record) : json_decref(record);
    free(path);
    free(draft);
    return ok;
}

void journal_discard(journal *j, size_t index) {
    char *draft = draft_path(j, index), *path = part_path(j, index);
    remove_path(draft);
    remove_path(path);
    json_decref(j->parts[index].record);
    j->parts[index].record = NULL;
    free(path);
    free(draft);
}

bool journal_begin(journal *j, problem *why) {
    static const char *const products[] = {MANIFEST_FILE, SHARD_FILE, "summary.md", "report.html",
                                           "figures",     "tables",   "partial"};
    if ((has_finished(j->path) && !withdraw_from_latest(j->path, why)) ||
        !mark_unfinished(j, why)) {
        return false;
    }
    for (size_t i = 0; i < LENGTH_OF(products); i++) remove_from(j->path, products[i], "");
    char *parts = path_in(j, PARTS_FOLDER);
    remove_files_ending(j->path, DRAFT_SUFFIX);
    remove_files_ending(parts, DRAFT_SUFFIX);
    bool ok = make_folders(parts, why);
    free(parts);
    return ok;
}

void journal_end(journal *j) {
    remove_from(j->path, UNFINISHED_FILE, "");
}

bool has_finished(const char *path) {
    return !has_file(path, UNFINISHED_FILE) &&
           (has_file(path, SHARD_FILE) ||
            (has_file(path, MANIFEST_FILE) && has_file(path, "report.html")));
}
