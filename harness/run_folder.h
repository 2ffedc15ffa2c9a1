/* A run's folder: tidy CSV files, and a manifest that says how they were made. Every function
 * that adds to one does nothing if `run` is NULL. */
#ifndef HARNESS_RUN_FOLDER_H
#define HARNESS_RUN_FOLDER_H

#include "harness/command.h"
#include "harness/subject.h"
#include "support/json.h"
#include "support/table.h"
#include "workloads/trace.h"

enum { RUN_FORMAT_VERSION = 1 };

#define MANIFEST_FILE "manifest.json"

/* Makes the folder, and keeps every other heaplab out of it until this process and its forks have
 * exited. It waits that long for one that is leaving. */
bool claim_folder(const char *path, double patience_seconds, problem *why);

/* Refuses a folder that has anything in it, or that another heaplab has claimed. */
run_folder *run_folder_new(const char *path, problem *why);

/* For a rehearsal: it takes notes, and has no files. */
run_folder *run_folder_on_paper(void);

/* Writes NAME.csv. */
bool run_save(run_folder *run, const char *name, const table *rows, problem *why);

void run_note_subject(run_folder *run, const subject *who);
void run_note_workload(run_folder *run, const char *name, const trace *t);
void run_note_stage(run_folder *run, const invocation *stage);

/* Records the tool's version. */
void run_note_tool(run_folder *run, const char *tool);

/* For a file that results depend on, and that is neither an allocator nor a workload. */
void run_note_program(run_folder *run, const char *name);

/* What has been noted so far. */
json_t *run_manifest(run_folder *run);

/* For each allocator, workload and program noted, the set of its fingerprints, as an object's keys.
 * It has several if one name was given to different things. */
json_t *run_inputs(run_folder *run);

/* Writes the manifest, unless the command's status is EXIT_BAD_INPUT: so a folder that has one is
 * complete. Releases `run`, and returns the status to exit with. */
int run_folder_finish(run_folder *run, int status, problem *why);
void run_folder_free(run_folder *run);

#endif
