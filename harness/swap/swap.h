/* A simulation of jobs that share one CPU, one memory and one swap disk. A job needs one block of
 * memory, and alternates between bursts on the CPU and waits for I/O. Times are simulated
 * microseconds, so a seed gives the same result on every machine. Nothing here calls malloc. */
#ifndef HARNESS_SWAP_SWAP_H
#define HARNESS_SWAP_SWAP_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#define MILLISECOND UINT64_C(1000)

enum { MOST_PARTITIONS = 64, SIZE_CLASSES = 64, BURST_CLASSES = 64 };

typedef enum {
    ADMIT_FCFS,          /* nobody passes a job that does not fit */
    ADMIT_SKIP,          /* any job that fits passes one that does not */
    ADMIT_AGING,         /* the same, until that one has been passed `patience` times */
    ADMIT_ANY_PARTITION, /* a job takes the smallest free partition that holds it */
    ADMIT_OWN_PARTITION, /* a job waits for one of the smallest size that holds it */
} admission_policy;

/* Who may be swapped out for a job that lacks memory. */
typedef enum {
    SWAP_NONE,
    SWAP_BLOCKED,
    SWAP_PREEMPTED, /* blocked jobs, or else one that has used up its turn */
} swap_policy;

/* How many quanta a turn lasts, level by level. */
typedef enum { QUANTA_DOUBLING /* 1, 2, 4, ... */, QUANTA_LINEAR /* 1, 2, 3, ... */ } quantum_rule;

typedef struct {
    uint64_t seed;
    uint32_t stream;  /* jobs in all */
    uint32_t present; /* this many exist at once: one arrives when another finishes */
    uint64_t arrival; /* if not 0, jobs arrive at random instead, this far apart on average */
    uint32_t bursts;  /* of each job */
    uint64_t burst, io_wait; /* means */
    bool has_fixed_times;    /* else bursts and waits are exponential */
    /* Ready jobs all advance at full speed instead of queueing, so that none affects when another
     * blocks. That is no real machine, but it is what 1 - p^n assumes. */
    bool is_independent;

    uint64_t memory;
    admission_policy admission;
    uint32_t patience;
    uint64_t partitions[MOST_PARTITIONS]; /* ends at the first 0; none: see machine.h */

    swap_policy swap;
    uint64_t swap_latency, swap_bytes_per_second;
    uint64_t quantum;
    quantum_rule quanta;
} swap_model;

/* Where the jobs' memory comes from. A job is known by a number below `stream`, and a partition
 * by one below MOST_PARTITIONS. */
typedef struct {
    void *context;
    bool (*take)(void *context, uint32_t number, uint64_t size);
    void (*give_back)(void *context, uint32_t number);
} job_memory;

/* A wait runs from a job's arrival until it first has memory. */
typedef struct {
    uint64_t jobs, longest_wait, swap_outs;
    double total_wait;
} size_class;

typedef struct {
    uint64_t bursts, turns, swap_ins;
    double total_length;
} burst_class;

typedef struct {
    /* A job found no room even with nothing else in memory, or a partition could not be made.
     * No other field is set then. */
    bool is_out_of_memory;

    /* Averages over the time until the stream runs dry, after which the machine only empties. */
    double cpu_use, memory_use, disk_use, resident_jobs, jobs_per_second;

    /* Over all jobs and bursts. */
    size_class all_jobs;
    size_class by_size[SIZE_CLASSES];    /* by class_of(bytes) */
    burst_class by_burst[BURST_CLASSES]; /* by class_of(quanta, rounded up) */
} swap_result;

/* Class k holds the values above 2^(k-1), up to 2^k. The last also holds all above it. */
static inline unsigned class_of(uint64_t value) {
    return value <= 1 ? 0 : value >> 63 ? 63 : 64 - (unsigned)__builtin_clzll(value - 1);
}

swap_model swap_default_model(void);

/* Each job's size is drawn from `sizes`, none of which is 0. */
swap_result swap_simulate(const swap_model *model, const uint64_t *sizes, size_t size_count,
                          job_memory memory);

#endif
