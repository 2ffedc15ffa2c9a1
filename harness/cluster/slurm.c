#include "harness/cluster/slurm.h"

#include "support/files.h"
#include "support/memory.h"

#include <ctype.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

static void unset_variables(const char *prefix) {
    for (size_t i = 0; environ[i];) {
        char *name = format_text("%.*s", (int)strcspn(environ[i], "="), environ[i]);
        bool is_set = strncmp(name, prefix, strlen(prefix)) == 0 && getenv(name);
        is_set ? (void)unsetenv(name) : (void)i++;
        free(name);
    }
}

bool slurm_prepare(problem *why) {
    unset_variables("SQUEUE_");
    unset_variables("SCANCEL_");
    unsetenv("SBATCH_WAIT");
    return require_tool("sbatch", "slurm-client", why) &&
           require_tool("squeue", "slurm-client", why) &&
           require_tool("scancel", "slurm-client", why);
}

bool slurm_allows_option(const char *option, problem *why) {
    static const char *const ours[] = {
        "--array", "--chdir",     "--clusters", "--error",         "--exclusive",
        "--help",  "--job-name",  "--nodes",    "--ntasks",        "--open-mode",
        "--usage", "--output",    "--parsable", "--oversubscribe", "--quiet",
        "--wait",  "--test-only", "--version",  "--wrap",
    };
    size_t length = strcspn(option, "=");
    if (length < 3 || strncmp(option, "--", 2) != 0 || strcspn(option, " \t\n") < length) {
        return refuse(why, "--sbatch takes one long option, such as --qos=low, not '%s'", option);
    }
    for (size_t i = 0; i < LENGTH_OF(ours); i++) {
        if (strncmp(option, ours[i], length) != 0) continue; /* sbatch accepts abbreviations */
        return refuse(why, "--sbatch cannot set %s: heaplab depends on its own setting", ours[i]);
    }
    return true;
}

/* Releases the words. Returns all that the command printed, or NULL if it failed. */
static FILE *ask(word_list *words, problem *why) {
    char *path = format_text("%s/slurm-answer", scratch_folder());
    int status = tool_run(&(tool_call){.arguments = words->items, .output_path = path});
    FILE *answer = status == 0 ? fopen(path, "re") : NULL;
    if (!answer) {
        char said[1024] = "";
        read_small_file(path, said, sizeof said);
        if (has_suffix(said, "\n")) *strrchr(said, '\n') = '\0';
        problem_describe(why, "%s failed with status %d%s%s", words->items[0], status,
                         *said ? ":\n" : "", said);
    }
    free_list(words->items);
    free(path);
    return answer;
}

/* In a file's name Slurm expands %, and has no way to write a backslash beside %a. */
static void add_log_option(word_list *words, const char *folder) {
    if (strchr(folder, '\\')) {
        add_word(words, "--output=/dev/null");
        return;
    }
    char *escaped = new_array(2 * strlen(folder) + 1, 1), *end = escaped;
    for (const char *c = folder; *c; c++) {
        if (*c == '%') *end++ = '%';
        *end++ = *c;
    }
    add_word(words, "--output=%s/%%a.log", escaped);
    free(escaped);
}

bool slurm_submit(const slurm_job *job, const char *indices, uint64_t *job_id, problem *why) {
    word_list words = {0};
    add_word(&words, "sbatch");
    add_all_words(&words, job->site_options);
    add_plain_words(&words, "--ntasks=1 --nodes=1 --exclusive --parsable --open-mode=append");
    add_word(&words, "--job-name=%s", job->name);
    add_word(&words, "--array=%s", indices);
    add_log_option(&words, job->log_folder);
    add_word(&words, "%s", job->script);
    FILE *answer = ask(&words, why);
    if (!answer) return false;

    *job_id = 0;
    for (char line[1024]; fgets(line, sizeof line, answer);) {
        line[strcspn(line, "\n")] = '\0';
        char *end;
        uint64_t number = strtoull(line, &end, 10);
        if (number > 0 && (!*end || *end == ';')) {
            *job_id = number;
        } else if (*line) {
            tell_user("%s", line); /* a warning, or a notice from the site */
        }
    }
    fclose(answer);
    return *job_id > 0 || refuse(why, "sbatch gave no job number");
}

static word_list command_on(const slurm_job *job, const char *command) {
    word_list words = {0};
    add_plain_words(&words, command);
    add_word(&words, "--user=%u", (unsigned)getuid());
    add_word(&words, "--name=%s", job->name);
    return words;
}

/* From "INDEX|STATE|REASON". Any other line is a heading or a warning. */
static void note_task(const char *line, slurm_task *tasks, size_t count) {
    char *rest;
    size_t index = strtoul(line, &rest, 10);
    if (!isdigit((unsigned char)*line) || *rest != '|' || index < 1 || index > count) return;
    const char *reason = strrchr(rest, '|') + 1;
    slurm_task *task = &tasks[index - 1];
    task->is_queued = true;
    task->is_waiting = strncmp(rest, "|PD|", 4) == 0;
    snprintf(task->reason, sizeof task->reason, "%.*s", (int)strcspn(reason, "\n"), reason);
}

bool slurm_look(const slurm_job *job, slurm_task *tasks, size_t count, problem *why) {
    word_list words = command_on(job, "squeue --all --array --noheader --format=%K|%t|%r");
    FILE *answer = ask(&words, why);
    if (!answer) return false;
    memset(tasks, 0, count * sizeof *tasks);
    for (char line[1024]; fgets(line, sizeof line, answer);) note_task(line, tasks, count);
    fclose(answer);
    return true;
}

bool slurm_cancel(const slurm_job *job, problem *why) {
    word_list words = command_on(job, "scancel");
    FILE *answer = ask(&words, why);
    if (answer) fclose(answer);
    return answer != NULL;
}
