/* A campaign: one engine on one allocator, until time is up or something is found. */
#ifndef FUZZ_CAMPAIGN_CAMPAIGN_H
#define FUZZ_CAMPAIGN_CAMPAIGN_H

#include "fuzz/campaign/coverage.h"
#include "harness/compile.h"
#include "harness/worker.h"

#include <stdio.h>

typedef struct campaign campaign;

typedef struct {
    const char *name;
    const char *tool, *package; /* what it needs installed */
    host_kind host;
    /* Says how to run the host on the campaign's corpus, with `workspace` for its own files. */
    bool (*prepare)(const campaign *run, const char *workspace, word_list *arguments,
                    word_list *environment, problem *why);
    /* Adds what it found worth keeping to the corpus. NULL if it does that as it goes. */
    bool (*harvest)(const campaign *run, const char *workspace, problem *why);
    bool forks_the_host;
} engine;

/* Ends with a NULL name. */
extern const engine engines[];

typedef struct {
    double seconds;
    uint64_t seed;
    invariant_set ignored;
    bool avoids_huge, keeps_going;
    FILE *reports;
} campaign_plan;

struct campaign {
    /* From the caller. */
    const campaign_plan *plan;
    const engine *driver;
    const subject *who;
    const char *spec;        /* the allocator as the user named it */
    const char *folder;      /* for this allocator's findings */
    const char *corpus_home; /* which holds its corpus, and may be the same */
    hash_set *reported;      /* shared by the campaigns on one allocator */

    /* Results. */
    cell_status status;
    char detail[1200]; /* of the first finding */
    unsigned findings;
    double seconds, cpu_seconds;
    uint64_t executions, ops_checked;
    coverage covered;

    /* While it runs. */
    char host[PATH_MAX];
    char *corpus;
    fuzz_sheet *sheet;
    hash_set counted;
    unsigned starts;
};

/* False if it could not be run, or checked nothing. */
bool campaign_run(campaign *run, problem *why);

/* Whether the user has asked, by a signal, for the campaigns to end. */
bool campaigns_are_interrupted(void);

/* Shrinks and replays the sheet's suspect, and reports it if it is a new finding. */
bool triage(campaign *run, problem *why);

#endif
