#include "harness/exec/hosting.h"

#include "harness/linkage.h"
#include "harness/program.h"
#include "support/files.h"
#include "support/memory.h"
#include "support/numbers.h"

#include <errno.h>
#include <inttypes.h>
#include <stdlib.h>
#include <string.h>

/* Buffers of this size are commonplace. */
#define LEAST_MAX_SIZE MIB

/* How long a program that was started at the last moment gets to show up. */
enum { STRAGGLER_WAITS = 50, STRAGGLER_MICROSECONDS = 10000 };

bool can_host(const subject *who, problem *why) {
    if (who->facts.is_managed) {
        return refuse(why,
                      "%s cannot serve a program: it moves blocks or collects them, and must be "
                      "told of every pointer",
                      who->label);
    }
    return who->facts.max_size == 0 || who->facts.max_size >= LEAST_MAX_SIZE ||
           refuse(why,
                  "%s cannot serve a program: it has blocks of fixed sizes, and max_size is only "
                  "%zu bytes",
                  who->label, who->facts.max_size);
}

bool program_capacity(const invocation *call, capacity_rule rule, uint64_t *bytes, problem *why) {
    uint64_t memory = round_up_to((uint64_t)sysconf(_SC_PHYS_PAGES) * page_size(), GIB);
    *bytes = rule.is_set ? rule.bytes : larger_of(default_conditions().capacity, memory);
    if (rule.multiple == 0) return true;
    problem_describe(why, "--capacity takes bytes here (64M): a program's peak is not known");
    return blame_argument(call, last_argument(call, "capacity"), why);
}

/* Whichever comes first gets the calls. */
static void list_libraries(word_list *libraries, const subject *who, bool is_checked) {
    char *host = shipped_path("build/exec.so");
    if (who->kind == SUBJECT_SYSTEM && !is_checked) add_word(libraries, "%s", who->library);
    add_word(libraries, "%s", host);
    if (who->kind == SUBJECT_SYSTEM && is_checked) add_word(libraries, "%s", who->library);
    free(host);
}

bool hosting_open(hosting *h, const subject *who, uint64_t capacity,
                  const checker_settings *checking, problem *why) {
    int id;
    *h = (hosting){.sheet = segment_new(sizeof(exec_sheet), &id)};
    exec_sheet *sheet = h->sheet;
    if (!sheet) return refuse(why, "this needs System V shared memory: %s", strerror(errno));
    sheet->magic = EXEC_MAGIC;
    sheet->who = *who;
    sheet->capacity = capacity_allowed(who->facts.flags, capacity);
    sheet->is_checked = checking != NULL;
    if (checking) sheet->checking = *checking;

    list_libraries(&h->libraries, who, sheet->is_checked);
    char *list = preload_list(h->libraries.items);
    snprintf(sheet->libraries, sizeof sheet->libraries, "%s", list);
    free(list);
    h->setting = format_text(EXEC_VARIABLE "=%d", id);
    return true;
}

void hosting_close(hosting *h) {
    shmdt(h->sheet);
    free_list(h->libraries.items);
    free(h->setting);
}

/* The note of a program that was started and has not loaded the library. A pid of 0 means any. */
static const launch_note *absentee(const exec_sheet *sheet, pid_t pid) {
    for (const launch_note *note = sheet->notes; note < sheet->notes + LAUNCH_NOTES; note++) {
        if (note->state == NOTE_WRITTEN && (!pid || note->pid == pid)) return note;
    }
    return NULL;
}

static bool refuse_absent(const hosting *h, const char *name, problem *why) {
    problem_describe(why, "it did not load the preloaded library");
    accepts_preload(name, why);
    return refuse_at(why, "%.255s did not run on %s", name, h->sheet->who.label);
}

bool hosting_took_effect(const hosting *h, const char *name, pid_t first, problem *why) {
    const exec_sheet *sheet = h->sheet;
    if (sheet->failure.is_taken) return refuse(why, "%.1199s", sheet->failure.text);
    const launch_note *successor = absentee(sheet, first);
    if (successor) return refuse_absent(h, successor->program, why);
    return sheet->first_pid == first || refuse_absent(h, name, why);
}

bool hosting_had_every_process(const hosting *h, problem *why) {
    const launch_note *note = absentee(h->sheet, 0);
    for (int waits = 0; note && waits < STRAGGLER_WAITS && accepts_preload(note->program, why);
         waits++) {
        usleep(STRAGGLER_MICROSECONDS);
        note = absentee(h->sheet, 0);
    }
    if (note) return refuse_absent(h, note->program, why);
    return !h->sheet->stray.is_taken || refuse(why, "%.1199s", h->sheet->stray.text);
}

bool hosting_granted_all(const hosting *h, problem *why) {
    const exec_sheet *sheet = h->sheet;
    if (sheet->refusals == 0) return true;
    problem_describe(why, "%s refused %" PRIu64 " of the requests, the last for %" PRIu64 " bytes",
                     sheet->who.label, (uint64_t)sheet->refusals,
                     (uint64_t)sheet->last_refused_size);
    if (!subject_has_arena(&sheet->who)) return false;
    return refuse(why, "%s, in an arena of %s", why->text, bytes_in_words(sheet->capacity).text);
}
