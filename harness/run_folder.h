/* A run's folder: tidy CSV files, and a manifest that says how they were made. Every function
 * that adds to one does nothing if `run` is NULL. */
#ifndef HARNESS_RUN_FOLDER_H
#define HARNESS_RUN_FOLDER_H

#include "harness/command.h"
#include "harness/subject.h"
#include "support/table.h"
#include "workloads/trace.h"

enum { RUN_FORMAT_VERSION = 1 };

/* Refuses a folder that has anything in it. */
run_folder *run_folder_new(const char *path, problem *why);
const char *run_path(const run_folder *run);

/* Adds the rows to NAME.csv. In a suite they gain the column `stage`, which counts from 1. */
bool run_save(run_folder *run, const char *name, const table *rows, problem *why);

void run_note_subject(run_folder *run, const subject *who);
void run_note_workload(run_folder *run, const char *name, const trace *t);
void run_note_stage(run_folder *run, const invocation *stage);

/* Records the tool's version. */
void run_note_tool(run_folder *run, const char *tool);

/* Writes the manifest, unless the command's status is EXIT_BAD_INPUT: so a folder that has one is
 * complete. Releases `run`, and returns the status to exit with. */
int run_folder_finish(run_folder *run, int status, problem *why);

#endif
