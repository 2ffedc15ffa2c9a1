/* A worker is a process that makes one pass of one allocator over one trace, so that a crash or a
 * hang costs nothing else. It is this same program, started as `heaplab --worker SHEET`.
 *
 * In a worker malloc may be the allocator under test, so a pass takes its memory from new_pages. */
#ifndef HARNESS_WORKER_H
#define HARNESS_WORKER_H

#include "harness/checker/invariants.h"
#include "harness/heap.h"
#include "harness/subject.h"

#define WORKER_FLAG "--worker"
#define NO_ROOM_FOR_A_HEAP "create returned NULL: the arena is too small"

typedef enum {
    STATUS_OK,
    STATUS_OOM,
    STATUS_UNSUPPORTED,
    STATUS_TIMEOUT,
    STATUS_CORRUPT,
    STATUS_CRASH,
    STATUS_ERROR, /* no verdict on the allocator: the pass could not be made */
} cell_status;

const char *status_name(cell_status status);

static inline bool is_finding(cell_status status) {
    return status == STATUS_CORRUPT || status == STATUS_CRASH;
}

typedef struct {
    uint64_t capacity;
    double time_limit; /* in seconds, between heartbeats */
    bool is_pinned;    /* to one CPU */
    bool huge_pages;
} conditions;

/* The memory that a worker shares with the command. */
typedef struct {
    /* From the command. */
    char pass_name[32];
    subject who;
    conditions under;
    char trace_path[64];
    size_t trace_length;
    trace_totals totals;
    size_t lowered_length; /* for an object graph, whose lowering follows it in the file */
    trace_totals lowered_totals;
    /* From the worker. */
    _Atomic uint64_t heartbeats;
    volatile uint64_t op_number; /* where it is, counting from 1; 0 if the pass does not say */
    bool has_finished;
    cell_status status;
    invariant broken;
    char detail[1024];
    /* The pass's own settings and results. */
    _Alignas(16) unsigned char data[];
} job_sheet;

typedef struct {
    job_sheet *sheet;
    void *data;
    allocator code; /* loaded and configured */
    trace t;        /* read-only; empty if the job has none; lowered, unless the heap is managed */
    trace whole;    /* the same, but never lowered */
    lowering lowered;
} worker;

typedef struct {
    const char *name;
    cell_status (*run)(worker *w);
} pass;

int worker_main(const char *sheet_path);

/* Notes why the pass ends, and returns the status. */
cell_status worker_stop(worker *w, cell_status status, const char *format, ...) PRINTF_LIKE(3);
cell_status worker_stop_refused(worker *w, size_t op_index);

/* worker_start_heap also calls create. Both return STATUS_OK, or the status to stop with. */
cell_status worker_open_heap(worker *w, heap *h, arena_mode mode);
cell_status worker_start_heap(worker *w, heap *h);
cell_status worker_create_heap(worker *w, heap *h);

/* Starts the time limit anew. */
static inline void worker_heartbeat(worker *w) {
    w->sheet->heartbeats++;
}

#endif
