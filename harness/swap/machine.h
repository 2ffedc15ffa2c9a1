/* The state of a swapping simulation, shared by its three parts:
 *
 *   simulate.c   the clock, the jobs' lives and the feedback queue for the CPU
 *   admit.c      who gets memory next, and who is swapped out for it
 *   place.c      finding the memory: from the allocator, or in fixed partitions
 *
 *   WAITING --> READY <--> RUNNING --> finished
 *                ^  ^---- BLOCKED <--'
 *                |           |  (or from READY, after a turn)
 *           SWAPPING_IN   SWAPPING_OUT
 *                ^           |
 *            RETURNING <-- ON_DISK
 */
#ifndef HARNESS_SWAP_MACHINE_H
#define HARNESS_SWAP_MACHINE_H

#include "harness/swap/swap.h"
#include "support/random.h"

#include <sys/queue.h>

typedef enum {
    JOB_COMING,       /* until it arrives */
    JOB_WAITING,      /* for memory, for the first time */
    JOB_READY,        /* for the CPU */
    JOB_RUNNING,      /* until its turn ends */
    JOB_BLOCKED,      /* until its I/O ends */
    JOB_SWAPPING_OUT, /* until the transfer ends; it holds its memory until then */
    JOB_ON_DISK,      /* until its I/O ends */
    JOB_RETURNING,    /* waits for memory again */
    JOB_SWAPPING_IN,  /* until the transfer ends */
} job_state;

typedef struct sim_job {
    TAILQ_ENTRY(sim_job) links; /* a job is in one list at a time */
    uint64_t key;               /* that list's order */
    job_state state;
    rng random; /* its own, so that it is the same job under every policy */
    uint64_t size, arrived_at, blocked_at, wakes_at;
    uint32_t number, partition, times_passed, bursts_left;
    uint64_t burst_left, level;
    burst_class *burst_record;
    bool has_run; /* since it last came into memory */
} sim_job;

typedef TAILQ_HEAD(job_list, sim_job) job_list;

typedef struct {
    uint64_t size;
    bool is_used;
} partition;

typedef struct {
    const swap_model *model;
    job_memory memory;
    partition partitions[MOST_PARTITIONS];
    uint32_t partition_count;

    uint64_t now, disk_free_at;
    job_list timed; /* by when their state ends */
    job_list ready; /* by level */
    job_list waiting, returning;
    uint32_t running, resident_jobs;
    uint64_t resident_bytes;
    bool is_swapping_out;
    bool admission_may_differ; /* memory was freed or a job has come since the last try */
    swap_result result;
} machine;

/* Lists are in rising order of key, and first come first among equals. */
void enqueue(job_list *list, sim_job *j, job_state state, uint64_t key);

static inline void make_ready(machine *m, sim_job *j) {
    enqueue(&m->ready, j, JOB_READY, j->level);
}

void admit_jobs(machine *m);

static inline bool uses_partitions(const machine *m) {
    return m->model->admission >= ADMIT_ANY_PARTITION;
}

/* Takes the model's partitions from the allocator. If it names none, they are the largest job's
 * size, a half, a quarter and an eighth of it, and so round again while memory lasts. */
bool make_partitions(machine *m, uint64_t largest_job);

bool place_job(machine *m, sim_job *j);
void remove_job(machine *m, const sim_job *j);

/* Whether the memory of a resident job could be of use to another. */
bool could_make_room(const machine *m, const sim_job *resident, const sim_job *other);

#endif
