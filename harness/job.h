/* The command's side of a worker: starts it, holds it to its limits, and reads its verdict. */
#ifndef HARNESS_JOB_H
#define HARNESS_JOB_H

#include "harness/worker.h"
#include "support/progress.h"
#include "support/tools.h"

/* A trace in memory that workers can map. */
typedef struct {
    int descriptor;
    size_t length;
    trace_totals totals;
    size_t lowered_length;
    trace_totals lowered_totals;
} shared_trace;

shared_trace trace_share(const trace *t);
void trace_unshare(shared_trace *shared);

typedef struct {
    cell_status status;
    char detail[1200];
    job_sheet *sheet;
    const word_list *tool; /* may be set to a command that runs the worker in its own process */
    /* The rest is private. */
    const subject *who;
    conditions under;
    size_t sheet_size;
    uint64_t least_memory;
    bool needs_all_memory;
} job;

/* 4 GiB and 10 seconds, on any CPU. */
conditions default_conditions(void);

/* `workload` may be NULL. It and `who` must outlive the job. The pass's data starts zeroed. */
job job_new(const pass *task, const subject *who, const shared_trace *workload, conditions under,
            size_t data_size);
void job_free(job *j);

static inline void *job_data(const job *j) {
    return j->sheet->data;
}

/* A crash, a timeout or a refusal is a job's status. These return false only if a pass could not
 * be made at all. jobs_run uses every core, and counts one unit of work for each job. */
bool job_run(job *j, problem *why);
bool jobs_run(job *jobs, size_t count, progress *meter, problem *why);

/* The command line that makes the job's pass, for a tool to run. Valid while the returned
 * descriptor is open. */
int job_command(const job *j, word_list *words);

size_t core_count(void);

#endif
