/* The measures that explain a result. Each is a table, made from one cell's readings at a time. */
#ifndef HARNESS_EXPLAIN_EXPLAIN_H
#define HARNESS_EXPLAIN_EXPLAIN_H

#include "harness/passes/anatomy.h"
#include "harness/passes/first_failure.h"
#include "harness/passes/latency.h"
#include "harness/roster.h"

typedef enum { FROM_ANATOMY, FROM_FAILURES, FROM_LATENCIES, SOURCE_COUNT } reading_source;

/* Unless --capacity names one, the fixed heaps are 30%, 40% and so on to 100% of the peak live
 * bytes. */
enum { MOST_FIXED_HEAPS = 8 };

typedef struct {
    cell verdict; /* of the passes of the measure's source */
    const anatomy *body;
    size_t heap_count;
    const uint64_t *capacities;
    const first_failure *failures;
    size_t rounds;
    const latencies *times;
} cell_readings;

typedef struct {
    const char *name; /* for --measure; its file has underscores for the hyphens */
    const char *summary;
    reading_source source;
    bool is_brief; /* worth printing when no measure is named */
    const char *columns;
    void (*add_rows)(table *rows, const cell_readings *r); /* for a cell that is ok */
} explained_measure;

enum { MEASURE_COUNT = 12 };
extern const explained_measure measures[MEASURE_COUNT];

typedef struct {
    bool is_wanted[MEASURE_COUNT];
    size_t rounds; /* of timing */
    table tables[MEASURE_COUNT];
    bool has_finding;
} explanation;

/* Set is_wanted and rounds first. Free it either way. */
bool explain(const roster *r, explanation *e, problem *why);
void explanation_free(explanation *e);

/* Adds a row that says which cell it is, and its status. */
void add_reading_row(table *rows, const cell_readings *r);

#endif
