/* Who gets memory next, and who is swapped out to make room. */
#include "harness/swap/machine.h"

#include "support/memory.h"

/* The disk makes one transfer at a time. */
static void start_transfer(machine *m, sim_job *j, job_state state) {
    uint64_t copying =
        (uint64_t)((__uint128_t)j->size * 1000 * MILLISECOND / m->model->swap_bytes_per_second);
    m->disk_free_at = larger_of(m->disk_free_at, m->now) + m->model->swap_latency + copying;
    enqueue(&m->timed, j, state, m->disk_free_at);
}

static void bring_back_swapped_jobs(machine *m) {
    for (sim_job *j; (j = TAILQ_FIRST(&m->returning)) && place_job(m, j);) {
        TAILQ_REMOVE(&m->returning, j, links);
        j->burst_record->swap_ins++;
        start_transfer(m, j, JOB_SWAPPING_IN);
    }
}

static void record_wait(size_class *record, uint64_t wait) {
    record->jobs++;
    record->total_wait += (double)wait;
    record->longest_wait = larger_of(record->longest_wait, wait);
}

static void start_job(machine *m, sim_job *j) {
    for (sim_job *passed = TAILQ_FIRST(&m->waiting); passed != j;
         passed = TAILQ_NEXT(passed, links)) {
        passed->times_passed++;
    }
    TAILQ_REMOVE(&m->waiting, j, links);
    record_wait(&m->result.all_jobs, m->now - j->arrived_at);
    record_wait(&m->result.by_size[class_of(j->size)], m->now - j->arrived_at);
    make_ready(m, j);
}

/* Whoever passes a job passes all before it too, so the first has been passed most. */
static bool may_start(const machine *m, const sim_job *j) {
    const sim_job *first = TAILQ_FIRST(&m->waiting);
    if (j == first) return true;
    if (m->model->admission == ADMIT_AGING) return first->times_passed < m->model->patience;
    return m->model->admission != ADMIT_FCFS;
}

static void start_new_jobs(machine *m) {
    for (sim_job *j = TAILQ_FIRST(&m->waiting), *next; j && may_start(m, j); j = next) {
        next = TAILQ_NEXT(j, links);
        if (place_job(m, j)) start_job(m, j);
    }
}

/* The job that has been blocked longest, of those that have a burst to come back for. */
static sim_job *blocked_victim(const machine *m, const sim_job *needy) {
    sim_job *victim = NULL, *j;
    TAILQ_FOREACH(j, &m->timed, links) {
        if (j->state != JOB_BLOCKED || !j->burst_left || !could_make_room(m, j, needy)) continue;
        if (!victim || j->blocked_at < victim->blocked_at) victim = j;
    }
    return victim;
}

/* The last in line for the CPU. It must have run since it came in, or none might ever run. */
static sim_job *preempted_victim(const machine *m, const sim_job *needy) {
    sim_job *j;
    TAILQ_FOREACH_REVERSE(j, &m->ready, job_list, links) {
        if (j->level > 0 && j->has_run && could_make_room(m, j, needy)) return j;
    }
    return NULL;
}

static void swap_out_for(machine *m, const sim_job *needy) {
    sim_job *victim = blocked_victim(m, needy);
    if (!victim && m->model->swap == SWAP_PREEMPTED) victim = preempted_victim(m, needy);
    if (!victim) return;

    job_list *list = victim->state == JOB_BLOCKED ? &m->timed : &m->ready;
    TAILQ_REMOVE(list, victim, links);
    m->result.all_jobs.swap_outs++;
    m->result.by_size[class_of(victim->size)].swap_outs++;
    m->is_swapping_out = true;
    start_transfer(m, victim, JOB_SWAPPING_OUT);
}

void admit_jobs(machine *m) {
    if (m->admission_may_differ) {
        m->admission_may_differ = false;
        bring_back_swapped_jobs(m);
        if (TAILQ_EMPTY(&m->returning)) start_new_jobs(m);
    }
    const sim_job *needy = TAILQ_FIRST(TAILQ_EMPTY(&m->returning) ? &m->waiting : &m->returning);
    bool disk_is_idle = m->disk_free_at <= m->now && !m->is_swapping_out;
    if (needy && m->model->swap != SWAP_NONE && disk_is_idle) swap_out_for(m, needy);
}
