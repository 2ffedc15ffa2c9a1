/* What heaplab shares with every process of a program that runs on a chosen allocator. It is a
 * System V segment, for the reasons in workloads/recorder/channel.h. */
#ifndef HARNESS_EXEC_SHEET_H
#define HARNESS_EXEC_SHEET_H

#include "harness/checker/checker.h"
#include "harness/subject.h"
#include "workloads/recorder/channel.h"

#define EXEC_VARIABLE "HEAPLAB_EXEC"
#define EXEC_MAGIC UINT64_C(0x686c657865633031)

/* The first process to have something to say keeps the place. */
typedef struct {
    atomic_bool is_taken;
    char text[1200];
} exec_message;

typedef struct {
    /* From heaplab. */
    uint64_t magic;
    subject who;
    uint64_t capacity;
    bool is_checked;
    checker_settings checking;
    char libraries[3 * PATH_MAX]; /* as in LD_PRELOAD */
    /* From the processes. */
    _Atomic pid_t first_pid;
    _Atomic uint64_t refusals, last_refused_size;
    exec_message finding;
    exec_message failure; /* the allocator could not be started */
    exec_message stray;   /* a later process has a malloc of its own */
    launch_note notes[LAUNCH_NOTES];
} exec_sheet;

#endif
