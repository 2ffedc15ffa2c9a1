#include "harness/runner/nights.h"

#include "harness/runner/journal.h"
#include "support/files.h"
#include "support/memory.h"

#include <errno.h>
#include <fcntl.h>
#include <fnmatch.h>
#include <stdlib.h>
#include <string.h>
#include <sys/file.h>
#include <sys/stat.h>
#include <time.h>
#include <unistd.h>

#define RESULTS "results"

/* Making the folder is what claims its name, so two runs at once get different ones. */
char *claim_dated_folder(problem *why) {
    if (!make_folders(RESULTS, why)) return NULL;
    char date[32];
    time_t now = time(NULL);
    strftime(date, sizeof date, "%Y-%m-%d-%H%M%S", gmtime(&now));
    char *path = format_text(RESULTS "/%s", date);
    for (unsigned copy = 2; mkdir(path, 0777) != 0 && errno == EEXIST; copy++) {
        free(path);
        path = format_text(RESULTS "/%s-%u", date, copy);
    }
    return path;
}

static bool is_dated(const char *name) {
    return fnmatch("+([0-9])-[0-9][0-9]-[0-9][0-9]-+([0-9])?(-+([0-9]))", name, FNM_EXTMATCH) == 0;
}

typedef bool run_test(const char *path, const char *text);

/* The path of the newest dated run that passes, or NULL. */
static char *newest_in(const char *results, run_test *passes, const char *text) {
    char **names = list_folder(results, ""), *newest = NULL;
    size_t count = 0;
    while (names[count]) count++;
    while (!newest && count-- > 0) {
        char *path = format_text("%s/%s", results, names[count]);
        is_dated(names[count]) && passes(path, text) ? (void)(newest = path) : free(path);
    }
    free_list(names);
    return newest;
}

static bool is_run_of(const char *path, const char *suite_name) {
    problem unused;
    json_t *agenda = agenda_read(path, &unused);
    bool is_same = agenda && strcmp(text_at(agenda, "suite"), suite_name) == 0;
    json_decref(agenda);
    return is_same;
}

char *newest_run_of(const char *suite_name) {
    return newest_in(RESULTS, is_run_of, suite_name);
}

char *folder_around(const char *path) {
    char *whole = realpath(path, NULL);
    if (!whole) return copy_text(".");
    char *slash = strrchr(whole, '/');
    slash[slash == whole] = '\0';
    return whole;
}

static bool is_complete_and_not(const char *path, const char *name) {
    char *manifest = format_text("%s/manifest.json", path);
    bool is_complete = is_file(manifest) && has_finished(path);
    free(manifest);
    return is_complete && strcmp(basename(path), name) != 0;
}

/* The lock keeps two runs that end together from choosing before the other has chosen. */
static bool choose_latest(const char *results, const char *except, problem *why) {
    int folder = open(results, O_RDONLY | O_DIRECTORY | O_CLOEXEC);
    flock(folder, LOCK_EX);
    char *newest = newest_in(results, is_complete_and_not, except);
    unlinkat(folder, ".latest", 0);
    bool ok = newest ? symlinkat(basename(newest), folder, ".latest") == 0 &&
                           renameat(folder, ".latest", folder, "latest") == 0
                     : unlinkat(folder, "latest", 0) == 0 || errno == ENOENT;
    if (!ok) problem_describe(why, "%s/latest: %s", results, strerror(errno));
    close(folder);
    free(newest);
    return ok;
}

/* `results` may be a link to another disk. */
static bool is_results_folder(const char *path) {
    char *usual = realpath(RESULTS, NULL);
    bool is_same = usual && strcmp(usual, path) == 0;
    free(usual);
    return is_same || strcmp(basename(path), RESULTS) == 0;
}

static bool update_latest(const char *path, bool withdraws, problem *why) {
    char *whole = realpath(path, NULL), *results = folder_around(path);
    bool ok = !whole || !is_dated(basename(whole)) || !is_results_folder(results) ||
              choose_latest(results, withdraws ? basename(whole) : "", why);
    free(results);
    free(whole);
    return ok;
}

bool renew_latest(const char *path, problem *why) {
    return update_latest(path, false, why);
}

bool withdraw_from_latest(const char *path, problem *why) {
    return update_latest(path, true, why);
}
