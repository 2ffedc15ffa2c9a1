/* A part is what a suite runs and saves whole: the cells that have to be measured together, such as
 * all of a stage's allocators on one workload. A command offers its parts when it is rehearsed, and
 * is later called once for each. Outside a rehearsal these functions do nothing. */
#ifndef HARNESS_PART_H
#define HARNESS_PART_H

#include "harness/roster.h"

/* It replaces all of the stage's arguments of that name. A NULL value only removes them. */
typedef struct {
    const char *name, *value;
} own_argument;

typedef struct {
    const char *name; /* the workload, program or claim */
    const subject *subjects;
    size_t subject_count;
    own_argument own[2];
    /* NULL if nothing is timed. Parts that agree in it are timed on one machine. */
    const char *timed_with;
    size_t cores;  /* that it can keep busy, or 0 if it wants the machine's all */
    size_t rounds; /* these two are what a budget scales; 0 where they do not apply */
    double fuzzing_seconds;
    size_t campaigns;
} part_offer;

void offer_part(const invocation *call, part_offer offer);

/* The part for one workload of a roster; with no rounds it is untimed. */
part_offer heat_part(const roster *r, const workload *load, size_t rounds);

/* An adversary makes a workload for each allocator, and together they are one part. */
static inline bool starts_a_part(const roster *r, const workload *load) {
    return !load->opponent || load->opponent == r->subjects;
}

/* Offers a heat's part for each workload. */
void offer_heats(const invocation *call, const roster *r, size_t rounds);

#endif
