/* What is compared, declared for each kind of cell: its files, what tells two cells apart, and its
 * measures. */
#ifndef HARNESS_COMPARE_KINDS_H
#define HARNESS_COMPARE_KINDS_H

#include <stdbool.h>
#include <stddef.h>

typedef enum {
    LESS_IS_BETTER,
    MORE_IS_BETTER,
    ONLY_NOTED, /* a change is listed, and is no regression */
} preference;

typedef enum {
    ANY_ALLOCATOR,
    ARENAS_ONLY, /* for a system: allocator it is read from the kernel, and varies */
    SYSTEM_ONLY,
} measure_scope;

/* One that needs no samples. */
typedef struct {
    const char *column;
    preference better;
    measure_scope scope;
    double tolerance; /* the share by which it may differ and be the same */
    const char *file; /* NULL for whichever has the column */
    bool rests_on_architecture;
} plain_measure;

enum { MOST_FILES = 13, MOST_KEYS = 20, MOST_MEASURES = 5 };

/* Every list ends with NULL. */
typedef struct {
    const char *command;
    const char *files[MOST_FILES]; /* without ".csv" */
    /* Besides allocator, workload and capacity, these tell cells apart. */
    const char *key_columns[MOST_KEYS], *key_flags[MOST_KEYS];
    plain_measure measures[MOST_MEASURES];
    const char *samples, *time_column; /* NULL if no samples are kept */
    bool is_rate;                      /* the time column is work over time */
    bool runs_programs;                /* a workload is a program, and no trace */
    bool has_no_workload;
    bool has_verdicts; /* a cell is a claim */
} cell_kind;

/* Ends with a NULL command. */
extern const cell_kind cell_kinds[];

#endif
