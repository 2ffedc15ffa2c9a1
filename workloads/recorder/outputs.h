/* Where each process's trace goes, and what the user is told about it. The first process has the
 * path that was asked for, say x.hlt; the second cc1 to end has x.cc1.2.hlt. */
#ifndef WORKLOADS_RECORDER_OUTPUTS_H
#define WORKLOADS_RECORDER_OUTPUTS_H

#include "support/tools.h"
#include "workloads/recorder/draft.h"
#include "workloads/recorder/transcript.h"

typedef struct recorded_process {
    ring *events;
    int ring_id;
    transcript script;
    draft packed;
    bool is_cut_short; /* it was still running when the recording ended */
    struct recorded_process *next;
} recorded_process;

typedef struct {
    char *name;
    unsigned traces;
} program_tally;

typedef struct {
    const char *path;
    bool is_quiet;
    program_tally *programs;
    size_t program_count, programs_capacity;
    size_t others_saved;
    word_list messages; /* held back, so that they do not land amid the program's output */
    bool has_failed;
} outputs;

/* Refuses now what could not be written later. */
bool outputs_prepare(outputs *files, const char *path, bool is_quiet, problem *why);

void outputs_save(outputs *files, recorded_process *p, bool is_first);

/* Prints the messages and releases `files`. False if a trace was lost. */
bool outputs_finish(outputs *files);

#endif
