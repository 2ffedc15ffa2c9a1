/* The clock, the jobs' lives, and the multi-level feedback queue. A burst starts at level 0 and
 * drops a level with each turn that it uses up. A turn, once begun, is never cut short. */
#include "harness/swap/machine.h"

#include "support/memory.h"
#include "support/portable_math.h"

swap_model swap_default_model(void) {
    return (swap_model){.seed = 1,
                        .stream = 2000,
                        .present = 5,
                        .bursts = 20,
                        .burst = 20 * MILLISECOND,
                        .io_wait = 80 * MILLISECOND,
                        .memory = MIB,
                        .patience = 10,
                        .swap_latency = MILLISECOND,
                        .swap_bytes_per_second = 100 * MIB,
                        .quantum = 10 * MILLISECOND};
}

void enqueue(job_list *list, sim_job *j, job_state state, uint64_t key) {
    j->state = state;
    j->key = key;
    sim_job *before = TAILQ_LAST(list, job_list);
    while (before && before->key > key) before = TAILQ_PREV(before, job_list, links);
    if (before) {
        TAILQ_INSERT_AFTER(list, before, j, links);
    } else {
        TAILQ_INSERT_HEAD(list, j, links);
    }
}

/* Sums over time of what is being averaged. */
typedef struct {
    double time, cpu, disk, bytes, jobs;
    uint32_t finished;
} usage;

typedef struct {
    machine m;
    sim_job *jobs;
    uint32_t summoned, finished;
    rng arrivals;
    bool stream_is_dry;
    usage used;
} simulation;

static uint64_t exponential_time(rng *random, uint64_t mean) {
    return (uint64_t)(rng_exponential(random) * (double)mean + 0.5);
}

static uint64_t draw_time(const machine *m, sim_job *j, uint64_t mean) {
    return m->model->has_fixed_times ? mean : exponential_time(&j->random, mean);
}

static void begin_burst(machine *m, sim_job *j) {
    uint64_t quantum = m->model->quantum;
    j->bursts_left--;
    j->level = 0;
    j->burst_left = larger_of(draw_time(m, j, m->model->burst), 1);
    j->burst_record = &m->result.by_burst[class_of((j->burst_left + quantum - 1) / quantum)];
    j->burst_record->bursts++;
    j->burst_record->total_length += (double)j->burst_left;
}

static void summon_job(simulation *s, uint64_t delay) {
    if (s->summoned == s->m.model->stream) {
        s->stream_is_dry = true;
    } else {
        enqueue(&s->m.timed, &s->jobs[s->summoned++], JOB_COMING, s->m.now + delay);
    }
}

static void arrive(simulation *s, sim_job *j) {
    machine *m = &s->m;
    j->arrived_at = m->now;
    begin_burst(m, j);
    enqueue(&m->waiting, j, JOB_WAITING, 0);
    m->admission_may_differ = true;
    if (m->model->arrival) summon_job(s, exponential_time(&s->arrivals, m->model->arrival));
}

static void finish(simulation *s, const sim_job *j) {
    remove_job(&s->m, j);
    s->finished++;
    s->used.finished += !s->stream_is_dry;
    if (!s->m.model->arrival) summon_job(s, 0);
}

static void block(machine *m, sim_job *j) {
    j->blocked_at = m->now;
    j->wakes_at = m->now + draw_time(m, j, m->model->io_wait);
    if (j->bursts_left) begin_burst(m, j);
    enqueue(&m->timed, j, JOB_BLOCKED, j->wakes_at);
}

/* A job ends after its last wait, not its last burst, so that it is blocked exactly the share of
 * its life that the model says. */
static void wake(simulation *s, sim_job *j) {
    if (j->burst_left) {
        make_ready(&s->m, j);
    } else {
        finish(s, j);
    }
}

static void end_turn(machine *m, sim_job *j) {
    m->running--;
    if (j->burst_left == 0) {
        block(m, j);
    } else {
        j->level++;
        make_ready(m, j);
    }
}

static void end_swap_out(machine *m, sim_job *j) {
    m->is_swapping_out = false;
    remove_job(m, j);
    enqueue(&m->timed, j, JOB_ON_DISK, larger_of(j->wakes_at, m->now));
}

static void end_state(simulation *s, sim_job *j) {
    machine *m = &s->m;
    TAILQ_REMOVE(&m->timed, j, links);
    switch (j->state) {
    case JOB_COMING: arrive(s, j); break;
    case JOB_RUNNING: end_turn(m, j); break;
    case JOB_SWAPPING_OUT: end_swap_out(m, j); break;
    case JOB_ON_DISK:
        enqueue(&m->returning, j, JOB_RETURNING, 0);
        m->admission_may_differ = true;
        break;
    default: wake(s, j);
    }
}

static uint64_t turn_length(const swap_model *model, uint64_t level) {
    return model->quanta == QUANTA_LINEAR ? model->quantum * (level + 1) : model->quantum << level;
}

static void dispatch(machine *m) {
    for (sim_job *j;
         (j = TAILQ_FIRST(&m->ready)) && (m->running == 0 || m->model->is_independent);) {
        TAILQ_REMOVE(&m->ready, j, links);
        uint64_t turn = smaller_of(turn_length(m->model, j->level), j->burst_left);
        j->burst_left -= turn;
        j->burst_record->turns++;
        j->has_run = true;
        m->running++;
        enqueue(&m->timed, j, JOB_RUNNING, m->now + turn);
    }
}

static void advance_clock(simulation *s, uint64_t then) {
    machine *m = &s->m;
    double span = s->stream_is_dry ? 0 : (double)(then - m->now);
    s->used.time += span;
    s->used.cpu += m->running ? span : 0;
    s->used.disk += m->disk_free_at > m->now ? span : 0;
    s->used.bytes += span * (double)m->resident_bytes;
    s->used.jobs += span * m->resident_jobs;
    m->now = then;
}

/* All that happens at one moment happens before memory and the CPU are handed out. */
static void run_until_idle(simulation *s) {
    machine *m = &s->m;
    for (sim_job *j; (j = TAILQ_FIRST(&m->timed));) {
        advance_clock(s, j->key);
        while ((j = TAILQ_FIRST(&m->timed)) && j->key == m->now) end_state(s, j);
        admit_jobs(m);
        dispatch(m);
    }
}

/* Returns the largest size. */
static uint64_t draw_jobs(simulation *s, const uint64_t *sizes, size_t size_count) {
    const swap_model *model = s->m.model;
    rng random = rng_seeded(model->seed);
    s->arrivals = rng_seeded(rng_next(&random));
    uint64_t largest = 0;
    for (uint32_t i = 0; i < model->stream; i++) {
        sim_job *j = &s->jobs[i];
        *j = (sim_job){.number = i, .bursts_left = model->bursts};
        j->size = sizes[rng_below(&random, size_count)];
        j->random = rng_seeded(rng_next(&random));
        largest = larger_of(largest, j->size);
    }
    return largest;
}

static swap_result result_of(const simulation *s) {
    if (s->finished < s->m.model->stream) return (swap_result){.is_out_of_memory = true};
    swap_result result = s->m.result;
    double time = s->used.time;
    result.cpu_use = s->used.cpu / time;
    result.disk_use = s->used.disk / time;
    result.memory_use = s->used.bytes / time / (double)s->m.model->memory;
    result.resident_jobs = s->used.jobs / time;
    result.jobs_per_second = s->used.finished / (time / (1000 * MILLISECOND));
    return result;
}

swap_result swap_simulate(const swap_model *model, const uint64_t *sizes, size_t size_count,
                          job_memory memory) {
    simulation s = {.m = {.model = model, .memory = memory}};
    TAILQ_INIT(&s.m.timed);
    TAILQ_INIT(&s.m.ready);
    TAILQ_INIT(&s.m.waiting);
    TAILQ_INIT(&s.m.returning);
    s.jobs = new_pages(model->stream * sizeof(sim_job));
    uint64_t largest_job = draw_jobs(&s, sizes, size_count);

    if (!uses_partitions(&s.m) || make_partitions(&s.m, largest_job)) {
        for (uint32_t i = 0; i < (model->arrival ? 1 : model->present); i++) summon_job(&s, 0);
        run_until_idle(&s);
    }
    free_pages(s.jobs, model->stream * sizeof(sim_job));
    return result_of(&s);
}
