/* heaplab's end of the channel: takes in the rings of a program's processes, reads them while the
 * program runs, and saves a trace for each. */
#ifndef WORKLOADS_RECORDER_RECORDING_H
#define WORKLOADS_RECORDER_RECORDING_H

#include "workloads/recorder/outputs.h"

typedef struct {
    hub *hub;
    char *setting; /* for the program's environment */
    pid_t first_pid;
    bool first_pid_has_ended;    /* so another process may get that number */
    recorded_process *processes; /* a list, oldest first */
    recorded_process *first;     /* the last program that the first process has become */
    outputs *outputs;
} recording;

bool recording_begin(recording *r, outputs *files, problem *why);

/* Does what there is to do, or else sleeps for a moment. Set `first_pid` beforehand. */
void recording_attend(recording *r);

/* A program that was started and never loaded the library. */
typedef struct {
    char program[PROGRAM_NAME_BYTES];
    bool is_first;
} absent_program;

typedef struct {
    bool first_was_seen;
    uint32_t processes_missed; /* they loaded the library, but could not make a ring */
    size_t absent_count;
    absent_program absent[LAUNCH_NOTES];
} recording_gaps;

/* Saves what is left. Processes that are still running go on unrecorded. */
void recording_end(recording *r, recording_gaps *gaps);

#endif
