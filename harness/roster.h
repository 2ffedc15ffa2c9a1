/* What most commands are given: allocators, workloads, and the limits of each cell. */
#ifndef HARNESS_ROSTER_H
#define HARNESS_ROSTER_H

#include "harness/command.h"
#include "harness/job.h"
#include "support/table.h"

// clang-format off
#define ALLOCATOR_FLAG {"allocator", 'a', "ALLOCATOR", "a built-in, ./mine.c, ./mine.so or system:NAME; repeat it"}
#define CAPACITY_FLAG {"capacity", 0, "SIZE", "the arena: bytes (64M), or times the peak live bytes (3x)"}
#define TIMEOUT_FLAG {"timeout", 0, "SECONDS", "for one pass (default: 10, and more for large workloads)"}
#define IGNORE_FLAG {"ignore", 0, "INVARIANT", "switch one off, to get past a known defect; repeat it"}
#define CSV_FLAG {"csv", 0, NULL, "print CSV"}
#define RUN_FOLDER_FLAG {"output", 'o', "RUN", "also save the results, in this new folder"}
// clang-format on

typedef struct {
    const char *name;
    char *own_name; /* the name, if the roster is to free it */
    trace t;
    /* Set if an adversary made the trace for this one allocator. */
    const subject *opponent;
    const char *given_as;    /* before the opponent was added to the name */
    cell_status game_status; /* not ok if that allocator failed, which cut the trace short */
} workload;

typedef struct {
    bool is_set;
    uint64_t bytes;
    double multiple; /* of the peak live bytes, or 0 */
} capacity_rule;

typedef struct {
    subject *subjects;
    size_t subject_count;
    workload *workloads;
    size_t workload_count;
    bool has_folder; /* some workloads were named by their folder */
    capacity_rule capacity;
    double time_limit; /* 0 to go by the workload */
    bool huge_pages;
    bool counts_instructions;
} roster;

/* Opens every "allocator" and "workload" of the call, so that a mistake in any of them shows before
 * the work starts, and enters them in the run's manifest. Close the roster either way. */
bool roster_open(roster *r, const invocation *call, problem *why);
void roster_close(roster *r);

/* Refuses a call that lacks an allocator or a workload. */
bool require_cells(const invocation *call, problem *why);

/* Adds the invariants that IGNORE_FLAG names. */
bool read_ignored(const invocation *call, invariant_set *ignored, problem *why);

static inline plugin_build build_for_fuzzing(invariant_set ignored) {
    return ignored & invariant_bit(INVARIANT_SANITIZER) ? BUILD_COVERED : BUILD_SANITIZED;
}

bool parse_capacity(const char *text, capacity_rule *rule, problem *why);

/* One allocator on one workload. */
typedef struct {
    const subject *who;
    const workload *load;
    conditions under;
    cell_status status;
    char detail[1200];
    bool is_absent; /* unsupported, and not worth a row: the trace is for another allocator */
} cell;

/* The status is other than ok if it is plain, without a replay, that the cell cannot finish. */
cell cell_new(const roster *r, const subject *who, const workload *load);
void cell_take_verdict(cell *c, const job *finished);

/* Adds a row with the columns that say which cell it is: allocator, workload and capacity. */
void add_cell_row(table *rows, const cell *c);

#endif
