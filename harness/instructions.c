#include "harness/instructions.h"

#include "harness/callgrind.h"
#include "support/files.h"
#include "support/memory.h"

#include <inttypes.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

/* How much longer than a native pass a counted one may take. */
enum { CALLGRIND_SLOWDOWN = 30 };

typedef struct {
    size_t cell;
    char *profile_path;
    word_list callgrind;
} counter;

bool require_callgrind(problem *why) {
    return require_tool("valgrind", "valgrind", why) &&
           (HAS_CALLGRIND_SWITCH ||
            refuse(why, "heaplab was built before valgrind was installed: make clean, and make"));
}

/* valgrind expands what follows a percent sign in a file's name. */
static void add_profile_option(word_list *words, const char *path) {
    char *escaped = new_array(2 * strlen(path) + 1, 1);
    for (char *to = escaped; *path; path++) {
        if (*path == '%') *to++ = '%';
        *to++ = *path;
    }
    add_word(words, "--callgrind-out-file=%s", escaped);
    free(escaped);
}

static counter counter_for(size_t cell_index) {
    counter c = {.cell = cell_index};
    c.profile_path = format_text("%s/callgrind-%d-%zu", scratch_folder(), getpid(), cell_index);
    add_plain_words(&c.callgrind, "valgrind --command-line-only=yes --tool=callgrind --vgdb=no "
                                  "--instr-atstart=no --log-file=/dev/null");
    add_profile_option(&c.callgrind, c.profile_path);
    return c;
}

static void counter_free(counter *c) {
    unlink(c->profile_path);
    free(c->profile_path);
    free_list(c->callgrind.items);
}

/* 0 if the profile has none. */
static uint64_t total_in(const char *profile_path) {
    static const char label[] = "totals:";
    FILE *profile = fopen(profile_path, "re");
    if (!profile) return 0;
    uint64_t total = 0;
    char *line = NULL;
    for (size_t room = 0; getline(&line, &room, profile) > 0;) {
        if (!strncmp(line, label, strlen(label))) total = strtoull(line + strlen(label), NULL, 10);
    }
    free(line);
    fclose(profile);
    return total;
}

static uint64_t reading_of(const counter *c, const job *finished, const cell *counted) {
    uint64_t total = finished->status == STATUS_OK ? total_in(c->profile_path) : 0;
    if (total == 0) {
        tell_user("%s on %s has no instruction count: under callgrind, %s", counted->who->label,
                  counted->load->name, *finished->detail ? finished->detail : "none was written");
    }
    return total;
}

void count_instructions(const heat *h, size_t count, uint64_t *instructions) {
    counter *counters = new_array(count, sizeof *counters);
    job *jobs = new_array(count, sizeof *jobs);
    size_t job_count = 0;
    for (size_t i = 0; i < count; i++) {
        if (h->cells[i].status != STATUS_OK) continue;
        cell slowed = h->cells[i];
        slowed.under.time_limit *= CALLGRIND_SLOWDOWN;
        counters[job_count] = counter_for(i);
        jobs[job_count] = heat_job(h, &slowed, &single_pass, NULL, 0);
        jobs[job_count].tool = &counters[job_count].callgrind;
        job_count++;
    }
    progress_advance(h->meter, (double)(count - job_count), h->load->name);
    problem in_its_job; /* such as an arena that valgrind has no room for */
    jobs_run(jobs, job_count, h->meter, &in_its_job);
    for (size_t k = 0; k < job_count; k++) {
        size_t i = counters[k].cell;
        instructions[i] = reading_of(&counters[k], &jobs[k], &h->cells[i]);
        counter_free(&counters[k]);
        job_free(&jobs[k]);
    }
    free(jobs);
    free(counters);
}
