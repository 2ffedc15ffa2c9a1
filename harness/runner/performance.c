#include "harness/runner/performance.h"

#include "harness/machine_lock.h"
#include "harness/run_folder.h"
#include "support/clock.h"
#include "support/files.h"
#include "support/memory.h"
#include "support/tools.h"

#include <limits.h>
#include <math.h>
#include <stdlib.h>
#include <unistd.h>

const char *host_name(void) {
    static char name[HOST_NAME_MAX + 1];
    if (!name[0]) gethostname(name, HOST_NAME_MAX);
    return name;
}

/* By writing, since a quota does not show in the free space. */
bool require_room(const char *folder, problem *why) {
    static const char filling[16 * KIB];
    char *path = format_text("%s/room.part", folder);
    bool ok = write_file(path, filling, sizeof filling, why);
    unlink(path);
    free(path);
    return ok;
}

/* `values` keeps the text. */
static void add_value(invocation *call, word_list *values, const char *name, char *value) {
    add_word(values, "%s", value);
    free(value);
    invocation_add(call, (argument){name, values->items[values->count - 1], call->line});
}

static invocation call_for(const performance *p, word_list *values) {
    const json_t *plan = p->j->parts[p->index].plan;
    const invocation *stage = &p->s->stages[count_at(plan, "stage") - 1];
    invocation call = {stage->command, .suite_path = stage->suite_path, .line = stage->line};
    json_t *own = json_object_get(plan, "own"), *value;
    for (size_t i = 0; i < stage->count; i++) {
        if (!json_object_get(own, stage->arguments[i].name)) {
            invocation_add(&call, stage->arguments[i]);
        }
    }
    const char *name;
    json_object_foreach(own, name, value) {
        if (!json_is_null(value)) add_value(&call, values, name, bytes_from_json(value));
    }
    size_t rounds = budgeted_rounds(p->b, plan);
    double seconds = budgeted_fuzzing_seconds(p->b, plan);
    if (rounds > 0) add_value(&call, values, "rounds", format_text("%zu", rounds));
    if (seconds > 0) add_value(&call, values, "seconds", format_text("%g", seconds));
    /* A finding tells where its files are, so they go straight to their lasting place. */
    if (seconds > 0) add_value(&call, values, "output", path_in(p->j, FUZZ_FOLDER));
    return call;
}

static void note_circumstances(json_t *record, const performance *p, int status, double started) {
    const json_t *plan = p->j->parts[p->index].plan;
    const char *job = getenv("SLURM_JOB_ID");
    char *draft = draft_path(p->j, p->index);
    json_object_update_new(
        record,
        json_pack("{sI sb sf so so* sO* sI sf so}", "part", (json_int_t)p->index + 1, "has_finding",
                  status == EXIT_FINDING, "elapsed", round(100 * (seconds_now() - started)) / 100,
                  "host", json_from_text(host_name()), "job", job ? json_from_text(job) : NULL,
                  "shard", json_object_get(p->j->agenda, "shard"), "rounds",
                  (json_int_t)budgeted_rounds(p->b, plan), "fuzzing_seconds",
                  budgeted_fuzzing_seconds(p->b, plan), "files", hash_tables(draft)));
    free(draft);
}

/* A program that could not write its output looks corrupt, so a full scratch disk voids the part.
 */
static bool can_be_trusted(const performance *p, run_folder *run, problem *why) {
    const json_t *stage = stage_of_part(p->j->agenda, p->j->parts[p->index].plan);
    bool is_unchanged = is_build_of(p->j->agenda, why) &&
                        inputs_agree(json_object_get(stage, "inputs"), run_inputs(run), why);
    return is_unchanged ? require_room(scratch_folder(), why)
                        : refuse(why, "%s since this run began", why->text);
}

int perform_part(void *context, problem *why) {
    const performance *p = context;
    lock_machine(part_is_timed(p->j->parts[p->index].plan) ? MACHINE_ALONE
                                                           : MACHINE_SHARED_IN_TURN);
    double started = seconds_now();
    char *draft = draft_path(p->j, p->index);
    word_list values = {0};
    invocation call = call_for(p, &values);
    call.run = run_folder_new(draft, why);
    int status = EXIT_BAD_INPUT;
    if (call.run) {
        status = call.command->execute(&call, why);
        if (status != EXIT_BAD_INPUT && !can_be_trusted(p, call.run, why)) status = EXIT_BAD_INPUT;
        note_circumstances(run_manifest(call.run), p, status, started);
        status = run_folder_finish(call.run, status, why);
    }
    free(call.arguments);
    free_list(values.items);
    free(draft);
    return status;
}
