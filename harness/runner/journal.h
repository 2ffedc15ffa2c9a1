/* A suite's folder while it is being filled.
 *
 *   unfinished     there from the first moment to the last
 *   plan.json      the agenda
 *   parts/0001/    a finished part. It is written under another name, and then renamed
 *
 * A part's manifest has a hash of each of its files, so one that a power cut or a person has
 * damaged counts as missing.
 */
#ifndef HARNESS_RUNNER_JOURNAL_H
#define HARNESS_RUNNER_JOURNAL_H

#include "harness/runner/agenda.h"

#define UNFINISHED_FILE "unfinished"
#define SHARD_FILE "shard.json"
#define FUZZ_FOLDER "fuzz"

typedef struct {
    const json_t *plan; /* in the agenda */
    json_t *record;     /* its manifest, once it is done */
    char *failure;      /* why it could not be done */
    bool is_elsewhere;  /* in another shard */
} journal_part;

typedef struct {
    char *path;
    json_t *agenda;
    journal_part *parts;
    size_t count;
    double earlier_seconds; /* that the parts took which were done before this sitting */
} journal;

/* Claims the folder. One that is new or empty gets the agenda. If `resumes`, one with an agenda
 * that agrees is taken up as it was left. Close the journal either way. */
bool journal_open(journal *j, const char *path, json_t *agenda, bool resumes, problem *why);

/* These only read; close the journal either way. A preview is what journal_open would give, and
 * has no folder if `path` is NULL. */
bool journal_preview(journal *j, const char *path, json_t *agenda, problem *why);
bool journal_read(journal *j, const char *path, problem *why);
void journal_close(journal *j);

static inline bool is_missing(const journal_part *p) {
    return !p->record && !p->failure && !p->is_elsewhere;
}

typedef struct {
    size_t done, with_findings, broken, missing;
} part_tally;

part_tally tally_parts(const journal *j);

/* "[run] sqlite". These four are for free. */
char *part_title(const journal *j, size_t index);
char *part_path(const journal *j, size_t index);
char *draft_path(const journal *j, size_t index);
char *path_in(const journal *j, const char *name);

/* A hash of each CSV file, for a draft's manifest to hold as "files". */
json_t *hash_tables(const char *folder);

/* Makes a part of its draft. */
bool journal_commit(journal *j, size_t index, problem *why);
void journal_discard(journal *j, size_t index);

/* Before any work. A run that had finished loses all that said so, results/latest first. */
bool journal_begin(journal *j, problem *why);
void journal_end(journal *j);

/* Whether the last sitting in the folder got to its end. */
bool has_finished(const char *path);

/* Removes the files of a folder that end in `suffix`. */
void remove_files_ending(const char *folder, const char *suffix);

#endif
