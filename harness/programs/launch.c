#include "harness/programs/launch.h"

#include "harness/build_cache.h"
#include "harness/exec/hosting.h"
#include "harness/hyperfine.h"
#include "harness/programs/launcher.h"
#include "support/files.h"
#include "support/memory.h"

#include <stdlib.h>
#include <string.h>
#include <sys/wait.h>

/* Where the launcher's files are among its words. */
enum { REPORT = 1, OUTPUT, ERRORS };

static word_list launcher_command(const program_entry *p, const hosting *h, double time_limit) {
    word_list words = {0};
    char *launcher = shipped_path("build/launcher");
    add_word(&words, "%s", launcher);
    free(launcher);
    add_word(&words, "%s/program.report", scratch_folder());
    add_word(&words, "%s/program.output", scratch_folder());
    add_word(&words, "%s/program.errors", scratch_folder());
    add_word(&words, "%s", p->folder);
    add_word(&words, "%f", time_limit);
    add_all_words(&words, &p->environment);
    add_word(&words, "LD_PRELOAD=%s", h->sheet->libraries);
    add_word(&words, "%s", h->setting);
    add_word(&words, "--");
    add_all_words(&words, &p->words);
    return words;
}

static bool read_report(const char *path, launch_report *report) {
    FILE *in = fopen(path, "rbe");
    bool is_whole = in && fread(report, sizeof *report, 1, in) == 1;
    if (in) fclose(in);
    return is_whole;
}

static void describe_failure(int wait_status, const char *errors_path, problem *detail) {
    if (WIFSIGNALED(wait_status)) {
        problem_describe(detail, "%s", strsignal(WTERMSIG(wait_status)));
    } else {
        problem_describe(detail, "it exited with status %d", WEXITSTATUS(wait_status));
    }
    char errors[200] = "";
    read_small_file(errors_path, errors, sizeof errors);
    int length = (int)strcspn(errors, "\n");
    if (length > 0) problem_describe(detail, "%s: %.*s", detail->text, length, errors);
}

/* A program that was refused memory may have skipped work, even if it then says nothing of it. */
static cell_status judge(const program_entry *p, const hosting *h, const launch_report *report,
                         const char *errors_path, problem *detail) {
    if (report->was_stopped) return STATUS_TIMEOUT;
    if (!hosting_took_effect(h, p->words.items[0], report->pid, detail)) return STATUS_UNSUPPORTED;
    if (!hosting_granted_all(h, detail)) return STATUS_OOM;
    if (report->wait_status != 0) {
        describe_failure(report->wait_status, errors_path, detail);
        return STATUS_CRASH;
    }
    return hosting_had_every_process(h, detail) ? STATUS_OK : STATUS_UNSUPPORTED;
}

bool launch_program(const program_entry *p, const subject *who, conditions under, program_run *run,
                    problem *why) {
    hosting h;
    if (!hosting_open(&h, who, under.capacity, NULL, why)) return false;
    word_list words = launcher_command(p, &h, under.time_limit);
    process_time taken;
    launch_report report;
    *run = (program_run){0};
    bool ok = hyperfine_run(words.items, &taken, why) &&
              ((taken.exit_status == 0 && read_report(words.items[REPORT], &report)) ||
               refuse(why, "%s could not run %s", words.items[0], p->name));
    if (ok) {
        run->status = judge(p, &h, &report, words.items[ERRORS], &run->detail);
        if (report.was_stopped)
            problem_describe(&run->detail, "it took over %g s", under.time_limit);
        run->milliseconds = taken.seconds * 1e3;
        run->peak_rss = (double)report.peak_rss;
        run->page_faults = (double)report.page_faults;
        hash_file(words.items[OUTPUT], &run->output_hash);
    }
    free_list(words.items);
    hosting_close(&h);
    return ok;
}
