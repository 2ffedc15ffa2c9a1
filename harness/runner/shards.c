#include "harness/runner/shards.h"

#include "support/files.h"
#include "support/memory.h"

#include <stdlib.h>
#include <string.h>

int finish_shard(journal *j, problem *why) {
    part_tally tally = tally_parts(j);
    if (tally.broken > 0) {
        problem_describe(why, "%s: the shard is incomplete: %zu of its parts broke", j->path,
                         tally.broken);
        return EXIT_BAD_INPUT;
    }
    json_t *left_out = json_array();
    for (size_t i = 0; i < j->count; i++) {
        if (!is_missing(&j->parts[i])) continue;
        json_array_append_new(left_out, json_integer((json_int_t)i + 1));
    }
    json_t *receipt = json_pack("{ss si so}", "format", "heaplab-shard", "format_version",
                                AGENDA_FORMAT_VERSION, "left_out", left_out);
    journal_end(j);
    bool ok = write_json(j->path, SHARD_FILE, receipt, why);
    json_decref(receipt);
    if (ok) {
        tell_user("shard %zu/%zu is complete; parts done: %zu; left out for the budget: %zu",
                  count_at(j->agenda, "shard"), count_at(j->agenda, "shards"), tally.done,
                  tally.missing);
    }
    return exit_status(ok, tally.with_findings > 0);
}

static bool is_listed(const json_t *numbers, size_t number) {
    bool found = false;
    for (size_t i = 0; i < json_array_size(numbers); i++) {
        found |= json_integer_value(json_array_get(numbers, i)) == (json_int_t)number;
    }
    return found;
}

static bool is_whole(const journal *shard, problem *why) {
    json_t *receipt = has_finished(shard->path) ? read_json(shard->path, SHARD_FILE, why) : NULL;
    size_t lacking = 0;
    for (size_t i = 0; i < shard->count; i++) {
        lacking +=
            is_missing(&shard->parts[i]) && !is_listed(json_object_get(receipt, "left_out"), i + 1);
    }
    bool ok = receipt && lacking == 0;
    json_decref(receipt);
    return ok || refuse(why, "%s: shard %zu/%zu is incomplete (parts to do: %zu); --resume it",
                        shard->path, count_at(shard->agenda, "shard"),
                        count_at(shard->agenda, "shards"), lacking);
}

static bool read_shard(journal *shard, const char *path, problem *why) {
    *shard = (journal){0};
    if (!is_folder(path)) return refuse(why, "%s: there is no such folder", path);
    return journal_read(shard, path, why) &&
           (count_at(shard->agenda, "shard") > 0 ||
            refuse(why, "%s: this is a whole run, not a shard", path));
}

bool shard_is_complete(const char *path, problem *why) {
    journal shard;
    bool ok = read_shard(&shard, path, why) && is_whole(&shard, why);
    journal_close(&shard);
    return ok;
}

/* The shards seen so far. */
typedef struct {
    json_t *agenda; /* the first one's */
    const char *first;
    const char *folders[MOST_SHARDS + 1]; /* by number */
} shard_set;

static bool join(shard_set *set, const journal *shard, const char *path, problem *why) {
    if (!set->agenda) set->agenda = json_deep_copy(shard->agenda), set->first = path;
    size_t number = count_at(shard->agenda, "shard");
    if (!agree_at(set->agenda, shard->agenda, "shards")) {
        return refuse(why, "%s: it is one of %zu shards, but %s is one of %zu", path,
                      count_at(shard->agenda, "shards"), set->first,
                      count_at(set->agenda, "shards"));
    }
    if (set->folders[number]) {
        return refuse(why, "%s: it is shard %zu, and so is %s", path, number, set->folders[number]);
    }
    set->folders[number] = path;
    return agendas_agree(set->agenda, shard->agenda, why) ||
           refuse(why, "%s: it does not belong with %s: %s", path, set->first, why->text);
}

static void add_complaint(problem *why, size_t *count, const char *complaint) {
    problem_describe(why, "%s\n  %s", ++*count == 1 ? "the shards cannot be merged:" : why->text,
                     complaint);
}

json_t *agenda_of_shards(const word_list *folders, problem *why) {
    shard_set *set = new_array(1, sizeof *set);
    size_t complaints = 0;
    problem one;
    for (size_t i = 0; i < folders->count; i++) {
        journal shard;
        const char *path = folders->items[i];
        if (!read_shard(&shard, path, &one) || !join(set, &shard, path, &one) ||
            !is_whole(&shard, &one)) {
            add_complaint(why, &complaints, one.text);
        }
        journal_close(&shard);
    }
    json_t *agenda = set->agenda;
    for (size_t number = 1, count = count_at(agenda, "shards"); number <= count; number++) {
        problem_describe(&one, "shard %zu/%zu is missing", number, count);
        if (!set->folders[number]) add_complaint(why, &complaints, one.text);
    }
    free(set);
    json_object_del(agenda, "shard");
    json_object_del(agenda, "shards");
    if (complaints == 0) return agenda;
    json_decref(agenda);
    return NULL;
}

static bool adopt_part(journal *j, const journal *shard, size_t index, problem *why) {
    journal_discard(j, index);
    char *from = part_path(shard, index), *draft = draft_path(j, index);
    bool ok = copy_folder(from, draft, why) && journal_commit(j, index, why);
    free(draft);
    free(from);
    return ok;
}

bool adopt_shard(journal *j, const char *path, problem *why) {
    journal shard;
    bool ok = read_shard(&shard, path, why);
    for (size_t i = 0; ok && i < shard.count; i++) {
        ok = !shard.parts[i].record || adopt_part(j, &shard, i, why);
    }
    j->earlier_seconds += shard.earlier_seconds;
    char *findings = format_text("%s/" FUZZ_FOLDER, path), *copy = path_in(j, FUZZ_FOLDER);
    ok = ok && copy_folder(findings, copy, why);
    free(copy);
    free(findings);
    journal_close(&shard);
    return ok;
}

bool adopt_shards(journal *j, const word_list *folders, problem *why) {
    json_t *agenda = agenda_of_shards(folders, why);
    bool ok = agenda && (agendas_agree(j->agenda, agenda, why) ||
                         refuse(why, "%s: the shards are not this run's: %s", j->path, why->text));
    json_decref(agenda);
    j->earlier_seconds = 0;
    for (size_t i = 0; ok && i < folders->count; i++) ok = adopt_shard(j, folders->items[i], why);
    return ok;
}
