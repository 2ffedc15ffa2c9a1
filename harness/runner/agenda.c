#include "harness/runner/agenda.h"

#include "harness/fingerprint.h"
#include "harness/machine_lock.h"
#include "harness/provenance.h"
#include "harness/report/gallery.h"
#include "harness/run_folder.h"
#include "support/keeper.h"
#include "support/memory.h"

#include <errno.h>
#include <inttypes.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <unistd.h>

#define FORMAT "heaplab-plan"

static json_t *describe_own_code(void) {
    return json_sprintf("%016" PRIx64, build_fingerprint());
}

/* A problem that the command blamed on no argument belongs to the stage. */
static bool blame_stage(const invocation *stage, problem *why) {
    size_t length = strlen(stage->suite_path);
    bool has_line = strncmp(why->text, stage->suite_path, length) == 0 && why->text[length] == ':';
    return !has_line && blame_argument(stage, NULL, why);
}

static bool add_stage(json_t *agenda, invocation stage, problem *why) {
    json_t *stages = json_object_get(agenda, "stages"), *parts = json_object_get(agenda, "parts");
    size_t first_part = json_array_size(parts);
    stage.is_rehearsal = true;
    stage.run = run_folder_on_paper();
    json_t *notes = run_manifest(stage.run);
    json_object_set(notes, "parts", parts);
    run_note_stage(stage.run, &stage);
    bool ok = stage.command->execute(&stage, why) != EXIT_BAD_INPUT || blame_stage(&stage, why);

    json_t *described = json_array_get(json_object_get(notes, "stages"), 0);
    json_object_set(described, "inputs", run_inputs(stage.run));
    json_array_append(stages, described);
    for (size_t i = first_part; i < json_array_size(parts); i++) {
        json_object_set_new(json_array_get(parts, i), "stage",
                            json_integer((json_int_t)json_array_size(stages)));
    }
    run_folder_free(stage.run);
    return ok;
}

typedef struct {
    const suite *s;
    int answer; /* a file for the agenda */
} rehearsal;

static int rehearse(void *context, problem *why) {
    const rehearsal *r = context;
    lock_machine(MACHINE_SHARED);
    json_t *agenda =
        json_pack("{ss si so so sb so so so so s[] s[]}", "format", FORMAT, "format_version",
                  AGENDA_FORMAT_VERSION, "suite", json_from_text(r->s->name), "file",
                  json_from_bytes(r->s->given_as), "compares", r->s->compares, "started",
                  json_from_clock(), "build", describe_build(), "code", describe_own_code(),
                  "environment", describe_environment(), "stages", "parts");
    bool ok = true;
    for (size_t i = 0; ok && i < r->s->stage_count; i++) {
        ok = add_stage(agenda, r->s->stages[i], why);
    }
    ok = ok && require_gnuplot(why) &&
         (json_dumpfd(agenda, r->answer, JSON_REAL_PRECISION(12)) == 0 ||
          refuse(why, "cannot hand over the plan: %s", strerror(errno)));
    json_decref(agenda);
    return exit_status(ok, false);
}

json_t *agenda_of(const suite *s, problem *why) {
    rehearsal r = {s, memfd_create("heaplab", MFD_CLOEXEC)};
    json_t *agenda = NULL;
    if (kept_run(rehearse, &r, why) == EXIT_SUCCESS) {
        lseek(r.answer, 0, SEEK_SET);
        agenda = json_loadfd(r.answer, 0, NULL);
    }
    close(r.answer);
    return agenda;
}

static bool is_sound(const json_t *agenda, problem *why) {
    size_t version = count_at(agenda, "format_version");
    if (version > AGENDA_FORMAT_VERSION) {
        return refuse(why, "format_version %zu needs a newer heaplab", version);
    }
    bool ok = version > 0 && strcmp(text_at(agenda, "format"), FORMAT) == 0 &&
              agenda_part_count(agenda) > 0 && count_at(agenda, "shards") <= MOST_SHARDS &&
              count_at(agenda, "shard") <= count_at(agenda, "shards");
    for (size_t i = 0; ok && i < agenda_part_count(agenda); i++) {
        ok = stage_of_part(agenda, agenda_part(agenda, i)) != NULL;
    }
    return ok || refuse(why, "this is not the plan of a heaplab suite");
}

json_t *agenda_read(const char *folder, problem *why) {
    json_t *agenda = read_json(folder, AGENDA_FILE, why);
    if (!agenda || is_sound(agenda, why)) return agenda;
    problem_locate(why, "%s/" AGENDA_FILE, folder);
    json_decref(agenda);
    return NULL;
}

bool inputs_agree(const json_t *planned, const json_t *used, problem *why) {
    const char *name, *fingerprint;
    json_t *fingerprints, *unused;
    json_object_foreach((json_t *)used, name, fingerprints) {
        const json_t *known = json_object_get(planned, name);
        json_object_foreach(fingerprints, fingerprint, unused) {
            if (known && !json_object_get(known, fingerprint)) {
                return refuse(why, "%s has changed", name);
            }
        }
    }
    return true;
}

static bool have_same_stages(const json_t *a, const json_t *b, problem *why) {
    bool ok = json_array_size(a) == json_array_size(b);
    for (size_t i = 0; ok && i < json_array_size(a); i++) {
        const json_t *first = json_array_get(a, i), *second = json_array_get(b, i);
        if (!agree_at(first, second, "command") || !agree_at(first, second, "arguments")) {
            return refuse(why, "stage %zu of the suite has changed", i + 1);
        }
    }
    return ok || refuse(why, "the suite's number of stages has changed");
}

static bool refuse_build(problem *why) {
    return refuse(why, "the build of heaplab or of a built-in has changed");
}

bool agendas_agree(const json_t *a, const json_t *b, problem *why) {
    const json_t *stages = json_object_get(a, "stages"), *others = json_object_get(b, "stages");
    if (!agree_at(a, b, "code")) return refuse_build(why);
    if (!have_same_stages(stages, others, why)) return false;
    for (size_t i = 0; i < json_array_size(stages); i++) {
        if (!inputs_agree(json_object_get(json_array_get(stages, i), "inputs"),
                          json_object_get(json_array_get(others, i), "inputs"), why)) {
            return false;
        }
    }
    return (agree_at(a, b, "environment") ||
            refuse(why, "a variable that tunes a malloc or chooses a compiler has changed")) &&
           (agree_at(a, b, "parts") ||
            refuse(why, "the allocators' names, or the traces in a folder, have changed"));
}

bool is_build_of(const json_t *agenda, problem *why) {
    json_t *code = describe_own_code();
    bool is_same = json_equal(code, json_object_get(agenda, "code"));
    json_decref(code);
    return is_same || refuse_build(why);
}

/* The first part that must be on the same machine as this one, which may be itself. */
static size_t leader_of(const json_t *agenda, size_t index) {
    size_t i = 0;
    while (i < index && !are_timed_together(agenda_part(agenda, i), agenda_part(agenda, index)))
        i++;
    return i;
}

/* Each group goes to the shard with the fewest cells so far. */
size_t *deal_shards(const json_t *agenda, size_t shard_count) {
    size_t count = agenda_part_count(agenda);
    size_t *shards = new_array(count, sizeof *shards), *cells = new_array(count, sizeof *cells);
    size_t *loads = new_array(shard_count, sizeof *loads);
    for (size_t i = 0; i < count; i++) {
        size_t allocators = json_array_size(json_object_get(agenda_part(agenda, i), "allocators"));
        cells[leader_of(agenda, i)] += larger_of(allocators, 1);
    }
    for (size_t i = 0; i < count; i++) {
        size_t leader = leader_of(agenda, i), lightest = 0;
        for (size_t s = 1; s < shard_count; s++)
            lightest = loads[s] < loads[lightest] ? s : lightest;
        shards[i] = leader < i ? shards[leader] : lightest + 1;
        loads[lightest] += cells[i];
    }
    free(loads);
    free(cells);
    return shards;
}

size_t most_useful_shards(const json_t *agenda) {
    size_t groups = 0;
    for (size_t i = 0; i < agenda_part_count(agenda); i++) groups += leader_of(agenda, i) == i;
    return groups;
}
